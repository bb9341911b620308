package io.github.slub4j.internal.pure;

import java.util.concurrent.atomic.AtomicLong;

/** A count of bytes that threads share, and that never passes its limit. */
final class Quota {
  final long limit;
  private final AtomicLong taken = new AtomicLong();

  /** A limit of 0 is none. */
  static Quota orUnlimited(long limit) {
    return new Quota(limit == 0 ? Long.MAX_VALUE : limit);
  }

  Quota(long limit) {
    this.limit = limit;
  }

  boolean take(long bytes) {
    return takeBelow(bytes, limit);
  }

  /** Takes the bytes if that leaves no more than the ceiling taken. */
  boolean takeBelow(long bytes, long ceiling) {
    for (long before = taken.get(); bytes <= ceiling - before; before = taken.get()) {
      if (taken.compareAndSet(before, before + bytes)) {
        return true;
      }
    }
    return false;
  }

  void give(long bytes) {
    taken.addAndGet(-bytes);
  }

  long taken() {
    return taken.get();
  }
}

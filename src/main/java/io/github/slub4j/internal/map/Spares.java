package io.github.slub4j.internal.map;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Supplier;

/**
 * Lends scratch objects, so that a call makes no garbage. A thread-local would keep one for each of
 * a million virtual threads, and would keep this library's class loader alive.
 */
final class Spares<T extends Spares.Spare> {
  /** True while it is lent. Closing gives it back. */
  @SuppressWarnings("serial")
  abstract static class Spare extends AtomicBoolean implements AutoCloseable {
    @Override
    public void close() {
      setRelease(false);
    }
  }

  /** By thread id. */
  private final AtomicReferenceArray<T> places =
      new AtomicReferenceArray<>(
          Math.min(64, 8 * Integer.highestOneBit(Runtime.getRuntime().availableProcessors())));

  private final Supplier<T> maker;

  Spares(Supplier<T> maker) {
    this.maker = maker;
  }

  /** A new one takes the place of one that is lent, whose borrower may never give it back. */
  T take() {
    int place = (int) Thread.currentThread().getId() & (places.length() - 1);
    T spare = places.get(place);
    if (spare == null || !spare.compareAndSet(false, true)) {
      spare = maker.get();
      spare.set(true);
      places.set(place, spare);
    }
    return spare;
  }
}

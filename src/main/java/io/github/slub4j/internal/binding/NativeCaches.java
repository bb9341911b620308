package io.github.slub4j.internal.binding;

import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.report.Errors;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** The open caches of a native heap. */
final class NativeCaches {
  private final NativeHeap owner;

  /**
   * Oldest first. One joins under the heap's monitor, so that none does once the heap is closing.
   */
  private final List<NativeCache> open = new CopyOnWriteArrayList<>();

  NativeCaches(NativeHeap owner) {
    this.owner = owner;
  }

  /** The caller is inside the heap's gate. */
  NativeCache create(CacheSpec spec) {
    NativeCache cache = new NativeCache(owner, spec);
    synchronized (owner) {
      if (!owner.isOpen()) {
        throw Errors.closedHeap();
      }
      open.add(cache);
      try {
        cache.create();
      } catch (RuntimeException refused) {
        release(cache, new Failures());
        throw refused;
      }
    }
    return cache;
  }

  /** Returns false if another call was first. */
  boolean release(NativeCache cache, Failures failures) {
    synchronized (owner) {
      if (cache.closing) {
        return false;
      }
      cache.closing = true;
    }
    try {
      cache.release(failures);
      open.remove(cache);
    } catch (Throwable cutShort) {
      cache.closing = false;
      throw cutShort;
    }
    return true;
  }

  /** The newest first. */
  void releaseAll(Failures failures) {
    List<NativeCache> remaining = List.copyOf(open);
    for (int i = remaining.size() - 1; i >= 0; i--) {
      release(remaining.get(i), failures);
    }
  }

  /** Returns whether there were any. */
  boolean freeStrays() {
    boolean any = false;
    for (NativeCache cache : open) {
      any |= cache.strays().list != null;
      cache.freeStrays();
    }
    return any;
  }
}

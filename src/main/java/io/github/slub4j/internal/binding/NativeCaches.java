package io.github.slub4j.internal.binding;

import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.report.Errors;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** The open caches of a native heap. */
final class NativeCaches {
  private final NativeHeap owner;

  /** Oldest first. Under the heap's monitor, so that none joins once the heap is closing. */
  private final Set<NativeCache> open = new LinkedHashSet<>();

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
      synchronized (owner) {
        open.remove(cache);
      }
    } catch (Throwable cutShort) {
      cache.closing = false;
      throw cutShort;
    }
    return true;
  }

  int count() {
    synchronized (owner) {
      return open.size();
    }
  }

  /** The newest first. */
  void releaseAll(Failures failures) {
    List<NativeCache> remaining;
    synchronized (owner) {
      remaining = List.copyOf(open);
    }
    for (int i = remaining.size() - 1; i >= 0; i--) {
      release(remaining.get(i), failures);
    }
  }
}

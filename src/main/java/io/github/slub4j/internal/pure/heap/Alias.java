package io.github.slub4j.internal.pure.heap;

import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.pure.cache.Cache;

/** One name for a cache: what a user holds. Merged caches are one cache with several of these. */
public final class Alias {
  public final Cache cache;
  public final CacheSpec spec;
  final long serial;

  /** Changed under the heap's lock. */
  private volatile boolean open = true;

  /**
   * A thread is closing it, or has done so. Set under the heap's lock, and cleared on a failure.
   */
  public volatile boolean closing;

  /** It was its cache's last, so its close is the cache's too. Under the heap's lock. */
  public boolean last;

  Alias(Cache cache, CacheSpec spec, long serial) {
    this.serial = serial;
    this.cache = cache;
    this.spec = spec;
  }

  public boolean isOpen() {
    return open;
  }

  @SuppressWarnings("ReferenceEquality") // Two aliases may have equal specs.
  public void markClosed() {
    open = false;
    cache.names.removeIf(name -> name == spec);
  }
}

package io.github.slub4j.internal.pure.heap;

import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.pure.cache.Cache;

/** One name for a cache: what a user holds. Merged caches are one cache with several of these. */
public final class Alias {
  public final Cache cache;
  public final CacheSpec spec;

  /** Changed under the heap's lock. */
  private volatile boolean open = true;

  Alias(Cache cache, CacheSpec spec) {
    this.cache = cache;
    this.spec = spec;
  }

  public boolean isOpen() {
    return open;
  }

  void markClosed() {
    open = false;
  }
}

package io.github.slub4j.internal.binding;

import io.github.slub4j.internal.engine.CacheShape;

/**
 * The C core's {@code struct cache_layout}. The batch is its capacity, or 0 if there may be none.
 */
record CacheLayout(int batch, int stride, long secret, int id, long multiplier, CacheShape shape) {
  static CacheLayout of(long cache) {
    long[] v = Natives.cacheLayout(cache);
    return new CacheLayout(
        (int) v[0], (int) v[1], v[2], (int) v[3], v[4], new CacheShape(v[5], v[6], v[7]));
  }
}

package io.github.slub4j.internal.store;

import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.HeapEngine;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The caches of the pieces that are smaller than a segment. All the stores of a heap share them, so
 * that a small store costs no slab of its own.
 *
 * <p>Since they are shared, a store's memory stays in proportion to its values, however many
 * stores, sizes and shards there are.
 */
final class PieceCaches {
  private final HeapEngine heap;

  /** Replaced under this object's monitor. A look-up makes no object, so a free cannot fail. */
  @SuppressWarnings("VolatileArray")
  private volatile CacheEngine[] caches = {};

  PieceCaches(HeapEngine heap) {
    this.heap = heap;
  }

  CacheEngine of(int bytes) {
    CacheEngine known = find(bytes);
    return known != null ? known : create(bytes);
  }

  private @Nullable CacheEngine find(int bytes) {
    for (CacheEngine cache : caches) {
      if (cache.spec().size() == bytes) {
        return cache;
      }
    }
    return null;
  }

  private synchronized CacheEngine create(int bytes) {
    CacheEngine cache = find(bytes);
    if (cache == null) {
      CacheEngine[] more = Arrays.copyOf(caches, caches.length + 1);
      String name = "store-pieces-".concat(Integer.toString(bytes));
      int align = Math.min(Integer.lowestOneBit(bytes), 128); // as long as a map's bucket
      cache = more[caches.length] = heap.createCache(CacheSpec.plain(name, bytes, align));
      caches = more;
    }
    return cache;
  }

  boolean hasGroup(long group) {
    return Arrays.stream(caches).anyMatch(cache -> cache.shape().group() == group);
  }
}

/* Work that a slow path finds under its locks, and may do only once it holds none: destructors, the
 * last check of a slab, and reports of damage. */
#pragma once

#include "heap/heap.h"

void deferred_run_now(struct cache *cache);

INLINE void deferred_run(struct cache *cache) {
  if (unlikely(load_relaxed(&cache->has_deferred))) {
    deferred_run_now(cache);
  }
}

/* For a cache that cache_finish has stopped: the same for every slab, live objects included. */
void deferred_destruct_all(struct cache *cache);

/* Winning memory back: on request, or before an allocation is refused. No lock held. */
#pragma once

#include "heap/heap.h"

/* How many times to call reclaim_harder, trying again after each, before refusing. */
#define RECLAIM_ROUNDS 3

/* `only` is a cache that is at its own limit, or NULL. `round` counts from 0. */
void reclaim_harder(slub_heap *heap, struct cache *only, int round);

void deferred_run_now(struct cache *cache);

/* Does what had to wait for the locks to be dropped: destructors, and reports of damage. */
INLINE void deferred_run(struct cache *cache) {
  if (unlikely(load_relaxed(&cache->has_deferred))) {
    deferred_run_now(cache);
  }
}

/* Each node's dirty bytes at some moment. */
struct dirt {
  size_t bytes[NODES_MAX];
};

struct dirt reclaim_measure(slub_heap *heap);

/* Gives back as much as has become dirty since. */
void reclaim_purge_since(slub_heap *heap, const struct dirt *before);

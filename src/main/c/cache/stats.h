/* A cache's figures, worked out when asked for, so that the hits need not count. */
#pragma once

#include "cache/cache.h"

/* Adds a node's figures. Under heap->lock. */
void cache_add_stats(struct cache *cache, uint32_t index, slub_stats *stats);

/* How full its slabs are. Objects in sheaves count as in use. */
struct usage {
  size_t slabs; /* that have an object in use */
  size_t inuse;
  size_t free_bytes; /* in those slabs, and not given back */
};

/* Under heap->lock. Unlike the figures above, this takes no CPU's lock. */
struct usage cache_usage(struct cache *cache);

/* The slow paths of allocation and free, which fill or make room in the caller's CPU cache. */
#pragma once

#include "cache/cache.h"

/* What comes with an object. */
struct taken {
  bool raw;      /* the caller must construct it */
  uint32_t rank; /* as a sample, or 0 */
};

/* NULL if refused. `node` is -1 for the usual one. */
void *cache_alloc(struct cache *cache, int node, struct taken *taken);

/* Frees a live object past the sheaves. `raw` is PLACE_RAW if its constructor failed, else 0. */
void cache_free_to_slab(struct cache *cache, void *object, uint32_t raw);

/* For one of its objects that is live. Its rank, if not 0, goes to its next owner. */
void cache_free(struct cache *cache, void *object, struct tag tag, uint32_t rank);

/* Takes back objects whose keys have the cache's own secret. */
void cache_free_unlisted(struct cache *cache, void *const *objects, size_t count);

/* The slow paths of allocation and free, which fill or make room in the caller's CPU cache. */
#pragma once

#include "cache/cache.h"

/* NULL if refused. `node` is -1 for the usual one. `raw` is set if the caller must construct it. */
void *cache_alloc(struct cache *cache, int node, bool *raw);

/* Frees a live object past the sheaves. `raw` is PLACE_RAW if its constructor failed, else 0. */
void cache_free_to_slab(struct cache *cache, void *object, uint32_t raw);

/* For one of its objects that is live. */
void cache_free(struct cache *cache, void *object, struct tag tag);

/* Takes back objects whose keys have the cache's own secret. */
void cache_free_unlisted(struct cache *cache, void *const *objects, size_t count);

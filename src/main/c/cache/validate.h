/* Checking a cache's invariants. */
#pragma once

#include "cache/cache.h"

/* Under heap->lock and a freeze. Adds the bytes of its slabs to `slab_bytes`, and of the budget. */
bool cache_validate(struct cache *cache, size_t *slab_bytes, size_t *budget, struct text *why);

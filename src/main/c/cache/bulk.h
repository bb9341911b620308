/* Moving many objects of the caller's main sheaf in one step. These stop where a hit would miss,
 * and return how many objects they moved. */
#pragma once

#include "cache/cache.h"

/* Unless `live`, they stay unlisted, with the cache's own secret, for the caller to check. */
size_t cache_pop_many(struct cache *cache, void **objects, size_t count, bool live);

/* Any addresses will do: each gets the checks of a hit under checks=full. */
size_t cache_push_many(struct cache *cache, void *const *objects, size_t count);

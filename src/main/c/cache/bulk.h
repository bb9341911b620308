/* Moving many objects of the caller's main sheaf in one step. These stop where a hit would miss,
 * and return how many objects they moved. */
#pragma once

#include "cache/cache.h"

/* The objects are still unlisted: their links are not cleared. */
size_t cache_pop_many(struct cache *cache, void **objects, size_t count);

/* Any addresses will do: each gets the checks of a hit. */
size_t cache_push_many(struct cache *cache, void *const *objects, size_t count);

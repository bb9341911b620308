/* Moving a live object out of a sparse slab, into the fullest one. No lock held. */
#pragma once

#include "cache/cache.h"

/*
 * For a live object of a plain cache, with its tag. Returns the object that is to replace it, with
 * no contents yet; or NULL if moving does not help.
 */
void *cache_find_better_place(struct cache *cache, const void *object, struct tag tag);

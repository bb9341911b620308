/*
 * Moving a live object out of a sparse slab, into the fullest one. No lock held.
 *
 * An object moves if its slab is under three quarters full, and the other slabs have room for all
 * that slab's live objects. Objects go to one target slab until that is full, so a single pass
 * empties the rest.
 */
#pragma once

#include "cache/cache.h"

/*
 * For a live object of a plain cache, with its tag. Returns the object that is to replace it, with
 * no contents yet; or NULL if moving does not help.
 */
void *cache_find_better_place(struct cache *cache, const void *object, struct tag tag);

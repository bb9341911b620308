/*
 * Looks for an object among the free ones of its cache. `tag` is the object's. No lock held.
 */
#pragma once

#include "cache/cache.h"

enum search {
  SEARCH_FREE,
  SEARCH_LIVE,
  SEARCH_ON, /* its slab counts it as in use, but by its link it may be unlisted */
};

/* Looks in the object's slab alone, under one node's lock. */
enum search search_slab(struct cache *cache, void *object, struct tag tag);

/* Looks in every sheaf too, under every CPU's lock. True if the object is free. */
bool search_everywhere(struct cache *cache, void *object, struct tag tag);

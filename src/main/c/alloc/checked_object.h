/* Allocating and freeing the objects of a checked cache. No lock held. */
#pragma once

#include "heap/alias.h"

/* As object_alloc. `size` is what the caller asked for, and at least 1. */
void *checked_alloc(slub_cache *alias, int node, size_t size);

/* For any address whose tag names the cache. False if no live object starts there. */
bool checked_free(struct cache *cache, void *address, struct tag tag);

/* The steps of a miss that plain and checked caches share: taking an object from a cache and giving
 * it back, with the work that may follow. No lock held. */
#pragma once

#include "cache/miss.h"
#include "heap/alias.h"

/* `node` is -1 for the usual one. Reclaims before it refuses, and does not construct. Sets errno.
 */
void *object_take(slub_cache *alias, int node, bool *raw);

bool object_construct(const struct cache *cache, void *object);

/* Takes back an object whose constructor failed. Returns NULL, with errno set. */
void *object_abandon(struct cache *cache, void *object);

/* For a live object, with its tag. Keeps errno. */
void object_give(struct cache *cache, void *object, struct tag tag);

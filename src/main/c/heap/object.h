/* Allocating and freeing through an alias, once the hit has missed. */
#pragma once

#include "heap/heap.h"

/* `node` is -1 for the usual one. Reclaims before it refuses, and constructs. Sets errno. */
void *object_alloc(slub_cache *alias, int node);

/* The steps of that, for a checked cache. The first does all but construct. */
void *object_take(slub_cache *alias, int node, struct taken *taken);
bool object_construct(const struct cache *cache, void *object);
void *object_abandon(struct cache *cache, void *object); /* after its constructor failed */

/* `tag` is the address's, and names this cache. False if no live object starts there. */
bool object_is_live(struct cache *cache, void *address, struct tag tag);

/* For a live object. Keeps errno. */
void object_free(struct cache *cache, void *object, struct tag tag);

/* `tag` is as above. Frees the object, checked or not, or is false if it is not live. */
bool object_free_if_live(struct cache *cache, void *address, struct tag tag);

INLINE bool object_free_hit(const slub_cache *alias, void *object) {
  struct tag tag;
  return map_near_tag(object, &tag) && likely((tag.id ^ alias->front.id) <= ID_NODE) &&
         front_free_hit(&alias->front, tag, object);
}

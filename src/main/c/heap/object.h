/* Allocating and freeing through an alias, once the hit has missed. */
#pragma once

#include "heap/heap.h"

/* `node` is -1 for the usual one. Reclaims before it refuses, and constructs. Sets errno. */
void *object_alloc(slub_cache *alias, int node);

/* `tag` is the address's, and names this cache. False if no live object starts there. */
bool object_is_live(struct cache *cache, void *address, struct tag tag);

/* For a live object. Keeps errno. */
void object_free(struct cache *cache, void *object, struct tag tag);

INLINE bool object_free_hit(const slub_cache *alias, void *object) {
  const struct leaf *leaf = map_leaf(object);
  if (unlikely(leaf == NULL)) {
    return false;
  }
  struct tag tag = map_tag_in(leaf, object);
  return likely((tag.id & ~ID_NODE) == alias->front.id) &&
         front_free_hit(&alias->front, alias->front.stacks, tag, object, alias->front.link_offset);
}

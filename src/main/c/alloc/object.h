/* Allocating and freeing a cache's objects: the hits, and what follows a miss. */
#pragma once

#include "cache/hit.h"
#include "heap/alias.h"

/* These do everything but the hits below. */
void *object_alloc_missed(slub_cache *alias);
void object_free_missed(slub_cache *alias, void *object);

/* Tries no hit. `node` is -1 for the usual one. Reclaims before it refuses. Sets errno. */
void *object_alloc_on(slub_cache *alias, int node);

/* The same for a caller that has the profile of a refusal written by itself. */
void *object_try(slub_cache *alias, int node);

/* From here on, `tag` is the address's and names the cache. */

/* Frees the object, whatever the cache's mode. False if no live object starts there. */
bool object_free_tagged(struct cache *cache, void *address, struct tag tag);

/* What a caller that may not wait can still try, once the first hit has missed. */
void *object_alloc_general(const struct front *front);
bool object_free_general(const struct front *front, void *object);

INLINE void *object_alloc_hit(const struct front *front) {
  char *object;
  bool hit = likely(load_operand(&front->first_hit) != 0) &&
             hit_alloc(hit_stacks(front->stacks, &front->cpus), front->link_offset, &object);
  return likely(hit) ? object : NULL;
}

INLINE bool object_free_hit(const struct front *front, void *object) {
  if (likely(load_operand(&front->kind) == HITS_FULL)) {
    return hit_push(&front->stacks, 0, &front->cpus, object, front->link_offset, false);
  }
  return load_relaxed(&front->kind) == HITS_FAST &&
         hit_push(&front->stacks, 0, &front->cpus, object, 0, true);
}

INLINE void *object_alloc(slub_cache *alias) {
  void *object = object_alloc_hit(&alias->front);
  return likely(object) ? object : object_alloc_missed(alias);
}

INLINE void object_free(slub_cache *alias, void *object) {
  if (!object_free_hit(&alias->front, object)) {
    object_free_missed(alias, object);
  }
}

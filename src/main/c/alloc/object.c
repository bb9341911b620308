/* Sends a miss down the path of its cache's mode: plain or checked. */
#include "alloc/object.h"

#include "alloc/checked_object.h"
#include "alloc/transfer.h"
#include "cache/general_hit.h"
#include "check/bad_address.h"
#include "check/proof.h"
#include "profile/folder.h"
#include "profile/sampling.h"
#include "reclaim/deferred.h"

void *object_try(slub_cache *alias, int node) {
  struct cache *cache = alias->cache;
  if (unlikely(cache->mode == CACHE_CHECKED)) {
    return checked_alloc(alias, node, alias->size);
  }
  bool raw;
  void *object = object_take(alias, node, &raw);
  if (object != NULL && raw && !object_construct(cache, object)) {
    return object_abandon(cache, object);
  }
  if (object != NULL && sampling_is_on(alias->heap)) {
    sampling_count(cache, object, cache->geometry.size);
  }
  return object;
}

void *object_alloc_on(slub_cache *alias, int node) {
  void *object = object_try(alias, node);
  if (unlikely(object == NULL) && errno == ENOMEM) {
    folder_write_refusal(alias->heap);
  }
  return object;
}

/* No program can write to these links, so only frees that raced can have left a wrong one. */
static void *alloc_off_slab(struct cache *cache) {
  void *object = general_alloc(cache->resources, cache->stacks, LINK_ELSEWHERE);
  link_word *link = object ? slab_link(&cache->geometry, object) : NULL;
  if (link == NULL || link_replace(link, link_key(object, cache->geometry.secret), 0)) {
    return object;
  }
  cache_note_damage(cache, object);
  return NULL;
}

NOINLINE void *object_alloc_general(const struct front *front) {
  struct cache *cache = load_relaxed(&front->cache);
  if (cache == NULL || load_relaxed(&front->first_hit) != 0) {
    return NULL;
  }
  return cache->geometry.off_slab
             ? alloc_off_slab(cache)
             : general_alloc(cache->resources, cache->stacks, front->link_offset);
}

NOINLINE void *object_alloc_missed(slub_cache *alias) {
  void *object = object_alloc_general(&alias->front);
  return object ? object : object_alloc_on(alias, -1);
}

INLINE bool free_general(const struct cache *cache, struct tag tag, void *object) {
  bool own = (tag.id & ~ID_NODE) == cache->id && cache_has_object(cache, tag, object);
  link_word *link = own ? slab_link(&cache->geometry, object) : NULL;
  return link != NULL && !sampling_may_track(heap_of(cache), object) &&
         general_free(cache->resources, cache->stacks, pushed_of(object, link, tag), cache->fast);
}

NOINLINE bool object_free_general(const struct front *front, void *object) {
  const struct cache *cache = load_relaxed(&front->cache);
  return cache != NULL && free_general(cache, map_tag(object), object);
}

bool object_free_tagged(struct cache *cache, void *address, struct tag tag) {
  if (unlikely(cache->mode == CACHE_CHECKED)) {
    return checked_free(cache, address, tag);
  }
  bool live = object_is_live(cache, address, tag);
  if (live) {
    object_give(cache, address, tag);
  }
  return live;
}

NOINLINE void object_free_missed(slub_cache *alias, void *object) {
  struct cache *cache = load_relaxed(&alias->front.cache);
  if (object == NULL || cache == NULL) {
    return;
  }
  struct tag tag = map_tag(object);
  if (free_general(cache, tag, object)) {
    return;
  }
  if ((tag.id & ~ID_NODE) != cache->id || !object_free_tagged(cache, object, tag)) {
    fault_bad_address(alias->heap, alias, "free", object);
    deferred_run(cache);
  }
}

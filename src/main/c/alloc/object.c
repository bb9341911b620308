/* Sends a miss down the path of its cache's mode: plain, sampled or checked. */
#include "alloc/object.h"

#include "alloc/checked_object.h"
#include "alloc/transfer.h"
#include "check/bad_address.h"
#include "reclaim/deferred.h"

void *object_alloc_on(slub_cache *alias, int node) {
  struct cache *cache = alias->cache;
  if (unlikely(cache->mode == CACHE_CHECKED)) {
    return checked_alloc(alias, node, alias->size);
  }
  struct taken taken;
  void *object = object_take(alias, node, &taken);
  if (object != NULL && taken.raw && !object_construct(cache, object)) {
    return object_abandon(cache, object);
  }
  if (object != NULL && unlikely(taken.rank != 0)) {
    sampling_begin(alias->heap, cache, object, taken.rank);
  }
  return object;
}

NOINLINE void *object_alloc_missed(slub_cache *alias) {
  void *object = front_alloc_general(&alias->front);
  return object ? object : object_alloc_on(alias, -1);
}

static bool free_plain(struct cache *cache, void *address, struct tag tag) {
  if (front_free_general(cache->front, tag, address)) {
    return true;
  }
  bool live = object_is_live(cache, address, tag);
  if (live) {
    object_give(cache, address, tag, 0);
  }
  return live;
}

static NOINLINE bool free_sampled(struct cache *cache, void *address, struct tag tag) {
  slub_heap *heap = heap_of(cache);
  if (sampling_free_hit(heap, cache->front, tag, address)) {
    return true;
  }
  bool live = object_is_live(cache, address, tag);
  if (live) {
    object_give(cache, address, tag, sampling_end(heap, address));
  }
  return live;
}

bool object_free_tagged(struct cache *cache, void *address, struct tag tag) {
  if (likely(cache->mode == CACHE_PLAIN)) {
    return free_plain(cache, address, tag);
  }
  return cache->mode == CACHE_SAMPLED ? free_sampled(cache, address, tag)
                                      : checked_free(cache, address, tag);
}

NOINLINE void object_free_missed(slub_cache *alias, void *object) {
  struct cache *cache = load_relaxed(&alias->front.cache);
  if (object == NULL || cache == NULL) {
    return;
  }
  struct tag tag = map_tag(object);
  if ((tag.id & ~ID_NODE) != cache->id || !object_free_tagged(cache, object, tag)) {
    fault_bad_address(alias->heap, alias, "free", object);
    deferred_run(cache);
  }
}

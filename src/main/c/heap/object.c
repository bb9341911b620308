#include "heap/object.h"

#include "heap/binding.h"
#include "heap/checked.h"
#include "heap/decay.h"
#include "heap/fault.h"
#include "heap/reclaim.h"
#include "heap/sampling.h"

bool object_construct(const struct cache *cache, void *object) {
  const slub_cache_options *options = &cache->options;
  return options->construct == NULL || options->construct(object, options->context) == 0;
}

void *object_abandon(struct cache *cache, void *object) {
  cache_free_raw(cache, object);
  deferred_run(cache);
  decay_request(heap_of(cache), true);
  return refuse(ECANCELED);
}

void *object_take(slub_cache *alias, int node, struct taken *taken) {
  struct cache *cache = load_relaxed(&alias->front.cache);
  if (cache == NULL) {
    return refuse(EINVAL); /* a destructor's call, while its cache closes */
  }
  int saved = errno;
  void *object = cache_alloc(cache, node, taken);
  for (int round = 0; unlikely(object == NULL) && round < RECLAIM_ROUNDS; round++) {
    reclaim_harder(alias->heap, cache_at_limit(cache) ? cache : NULL, round);
    object = cache_alloc(cache, node, taken);
  }
  deferred_run(cache);
  decay_request(alias->heap, true);
  errno = object ? saved : ENOMEM;
  return object;
}

void *object_alloc(slub_cache *alias, int node) {
  struct cache *cache = alias->cache;
  if (unlikely(cache->letters != 0)) {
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

bool object_is_live(struct cache *cache, void *address, struct tag tag) {
  return cache_has_object(cache, tag, address) && !cache_is_free(cache, address);
}

void object_free(struct cache *cache, void *object, struct tag tag) {
  int saved = errno;
  uint32_t rank = unlikely(cache->sample_rank != 0) ? sampling_end(heap_of(cache), object) : 0;
  cache_free(cache, object, tag, rank);
  deferred_run(cache);
  decay_request(heap_of(cache), false);
  errno = saved;
}

bool object_free_if_live(struct cache *cache, void *address, struct tag tag) {
  if (unlikely(cache->letters != 0)) {
    return checked_free(cache, address);
  }
  bool live = object_is_live(cache, address, tag);
  if (live) {
    object_free(cache, address, tag);
  }
  return live;
}

static NOINLINE void *alloc_missed(slub_cache *alias) {
  void *object = front_alloc_general(&alias->front);
  return object ? object : object_alloc(alias, -1);
}

static NOINLINE bool free_general(const slub_cache *alias, void *object) {
  struct tag tag = map_tag(object);
  return (tag.id & ~ID_NODE) == alias->front.id &&
         sampling_free_hit(alias->heap, &alias->front, tag, object);
}

static NOINLINE void free_missed(slub_cache *alias, void *object) {
  struct cache *cache = load_relaxed(&alias->front.cache);
  if (object == NULL || cache == NULL || free_general(alias, object)) {
    return;
  }
  struct tag tag = map_tag(object);
  if ((tag.id & ~ID_NODE) != cache->id || !object_free_if_live(cache, object, tag)) {
    fault_bad_address(alias->heap, alias, "free", object);
    deferred_run(cache);
  }
}

INLINE void *alloc_one(slub_cache *alias) {
  void *object;
  return front_alloc_hit(&alias->front, &object) ? object : alloc_missed(alias);
}

INLINE void free_one(slub_cache *alias, void *object) {
  if (!object_free_hit(alias, object)) {
    free_missed(alias, object);
  }
}

void *slub_cache_alloc(slub_cache *cache) {
  return alloc_one(cache);
}

void slub_cache_free(slub_cache *cache, void *object) {
  free_one(cache, object);
}

void *slub_cache_alloc_node(slub_cache *cache, int node) {
  int index;
  return heap_node(cache->heap, node, &index) ? object_alloc(cache, index) : NULL;
}

int slub_cache_alloc_bulk(slub_cache *cache, void **objects, size_t count) {
  for (size_t done = 0; done < count; done++) {
    if (unlikely((objects[done] = alloc_one(cache)) == NULL)) {
      int error = errno;
      for (; done > 0; objects[--done] = NULL) {
        free_one(cache, objects[done - 1]);
      }
      errno = error;
      return -1;
    }
  }
  return 0;
}

void slub_cache_free_bulk(slub_cache *cache, void *const *objects, size_t count) {
  for (size_t i = 0; i < count; i++) {
    free_one(cache, objects[i]);
  }
}

void *binding_cache_alloc_hit(slub_cache *cache) {
  void *object;
  return front_alloc_hit(&cache->front, &object) ? object : front_alloc_general(&cache->front);
}

bool binding_cache_free_hit(slub_cache *cache, void *object) {
  return object_free_hit(cache, object) || free_general(cache, object);
}

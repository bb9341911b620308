/* Calls the slow paths of a cache, then reclaim, decay and deferred work. */
#include "alloc/transfer.h"

#include "profile/folder.h"
#include "profile/sampling.h"
#include "reclaim/decay.h"
#include "reclaim/deferred.h"
#include "reclaim/reclaim.h"

bool object_construct(const struct cache *cache, void *object) {
  const slub_cache_options *options = &cache->options;
  return options->construct == NULL || options->construct(object, options->context) == 0;
}

void *object_abandon(struct cache *cache, void *object) {
  cache_free_to_slab(cache, object, PLACE_RAW);
  decay_request(heap_of(cache), cache);
  deferred_run(cache);
  return refuse(ECANCELED);
}

void *object_take(slub_cache *alias, int node, bool *raw) {
  struct cache *cache = load_relaxed(&alias->front.cache);
  if (cache == NULL) {
    return refuse(EINVAL); /* a destructor's call, while its cache closes */
  }
  int saved = errno;
  void *object = cache_alloc(cache, node, raw);
  for (int round = 0; unlikely(object == NULL) && round < RECLAIM_ROUNDS; round++) {
    reclaim_harder(alias->heap, cache_has_room(cache, 1) ? NULL : cache, round);
    object = cache_alloc(cache, node, raw);
  }
  decay_request(alias->heap, cache);
  deferred_run(cache);
  folder_after_miss(alias->heap);
  errno = object ? saved : ENOMEM;
  return object;
}

void object_give(struct cache *cache, void *object, struct tag tag) {
  int saved = errno;
  sampling_end(heap_of(cache), object);
  cache_free(cache, object, tag);
  decay_request(heap_of(cache), cache);
  deferred_run(cache);
  errno = saved;
}

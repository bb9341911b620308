/* Checks the address, copies the contents, and frees the old place. */
#include "alloc/relocate.h"

#include <string.h>

#include "alloc/block.h"
#include "alloc/object.h"
#include "cache/miss.h"
#include "cache/relocate.h"
#include "check/bad_address.h"
#include "check/checked.h"
#include "check/proof.h"
#include "profile/sampling.h"
#include "reclaim/decay.h"
#include "reclaim/deferred.h"

static void *move(struct cache *cache, void *object, struct tag tag) {
  int saved = errno;
  void *place = cache_is_plain(cache) ? cache_find_better_place(cache, object, tag) : NULL;
  if (place != NULL) {
    memcpy(place, object, cache->geometry.size); /* over the mark too */
    if (sampling_may_track(heap_of(cache), object)) {
      sampling_move(heap_of(cache), object, place);
    }
    cache_free_to_slab(cache, object, 0); /* a sheaf would keep its slab from emptying */
    decay_request(heap_of(cache), cache);
  }
  deferred_run(cache);
  errno = saved;
  return place ? place : object;
}

void *block_relocate(slub_heap *heap, void *block) {
  if (block_size_hit(heap, block) == 0 && block_size_missed(heap, block, "relocate") == 0) {
    return refuse(EINVAL);
  }
  struct tag tag = map_tag(block);
  return tag.id != 0 ? move(load_relaxed(&front_of(tag)->cache), block, tag) : block;
}

static bool is_live(struct cache *cache, void *object, struct tag tag) {
  if ((tag.id & ~ID_NODE) != cache->id) {
    return false;
  }
  return cache->mode == CACHE_CHECKED ? checked_size(cache, object, tag) != 0
                                      : object_is_live(cache, object, tag);
}

void *object_relocate(slub_cache *alias, void *object) {
  struct cache *cache = load_relaxed(&alias->front.cache);
  struct tag tag = map_tag(object);
  if (cache == NULL) {
    return object; /* a destructor's call, while its cache closes */
  }
  if (!is_live(cache, object, tag)) {
    fault_bad_address(alias->heap, alias, "relocate", object);
    return refuse(EINVAL);
  }
  return move(cache, object, tag);
}

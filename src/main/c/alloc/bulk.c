/* Moves many objects of the sheaf at once, with one ordinary call wherever a hit would miss. */
#include "alloc/bulk.h"

#include "alloc/object.h"
#include "cache/bulk.h"
#include "profile/sampling.h"

/* Moving many at once takes a lock, which costs about as much as this many hits. */
#define MANY 8

/* The open cache, if it is worth moving so many at once; else NULL. */
static struct cache *cache_for_many(const slub_cache *alias, size_t count) {
  struct cache *cache = load_relaxed(&alias->front.cache);
  return count >= MANY && cache != NULL && cache->sheaf_max >= MANY ? cache : NULL;
}

bool objects_alloc(slub_cache *alias, void **objects, size_t count) {
  for (size_t done = 0; done < count;) {
    if (unlikely((objects[done] = object_alloc(alias)) == NULL)) {
      int error = errno;
      for (; done > 0; objects[--done] = NULL) {
        object_free(alias, objects[done - 1]);
      }
      errno = error;
      return false;
    }
    done++;
    /* Sampling must count each. */
    struct cache *cache = sampling_is_on(alias->heap) ? NULL : cache_for_many(alias, count - done);
    done += cache ? cache_pop_many(cache, objects + done, count - done, true) : 0;
  }
  return true;
}

void objects_free(slub_cache *alias, void *const *objects, size_t count) {
  for (size_t done = 0; done < count;) {
    object_free(alias, objects[done++]);
    struct cache *cache = cache_for_many(alias, count - done);
    done += cache ? cache_push_many(cache, objects + done, count - done) : 0;
  }
}

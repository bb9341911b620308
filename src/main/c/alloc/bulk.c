/* Moves runs of the sheaf, with one ordinary call wherever a run ends. */
#include "alloc/bulk.h"

#include "alloc/object.h"
#include "cache/bulk.h"

/* A run takes a lock, which costs about as much as this many hits. */
#define RUN_MIN 8

/* The open cache, if a run is worth trying; else NULL. */
static struct cache *for_run(const slub_cache *alias, size_t count) {
  struct cache *cache = load_relaxed(&alias->front.cache);
  return count >= RUN_MIN && cache != NULL && cache->sheaf_max >= RUN_MIN ? cache : NULL;
}

static size_t alloc_run(const slub_cache *alias, void **objects, size_t count) {
  struct cache *cache = for_run(alias, count);
  if (cache == NULL) {
    return 0;
  }
  const struct geometry geometry = cache->geometry;
  count = cache_pop_run(cache, objects, count);
  for (size_t i = 0; i < count; i++) {
    link_write(slab_link(&geometry, objects[i]), 0);
  }
  return count;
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
    done += alloc_run(alias, objects + done, count - done);
  }
  return true;
}

void objects_free(slub_cache *alias, void *const *objects, size_t count) {
  for (size_t done = 0; done < count;) {
    object_free(alias, objects[done++]);
    struct cache *cache = for_run(alias, count - done);
    done += cache ? cache_push_run(cache, objects + done, count - done) : 0;
  }
}

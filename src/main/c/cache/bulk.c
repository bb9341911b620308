/* Copies between an array and the main sheaf, under the CPU's lock. */
#include "cache/bulk.h"

#include "cache/cpu_cache.h"

size_t cache_pop_many(struct cache *cache, void **objects, size_t count, bool live) {
  struct locked_cpu_cache locked = cpu_cache_enter(cache);
  struct sheaf *main = locked.sheaves ? locked.local->main : NULL;
  size_t done = 0;
  if (main != NULL) {
    /* Copies, which the stores to links cannot be taken to change. */
    const struct geometry geometry = cache->geometry;
    uint64_t secret = sheaf_secret(cache, main);
    void **top = main->objects + main->count;
    for (count = min_size(count, main->count); done < count; done++) {
      void *object = *--top;
      if (live && !link_replace(slab_link(&geometry, object), link_key(object, secret), 0)) {
        break;
      }
      objects[done] = object;
    }
    rekey(objects, live ? 0 : done, secret, geometry.secret);
    main->count -= (uint16_t)done;
  }
  cpu_cache_leave(cache, locked);
  return done;
}

size_t cache_push_many(struct cache *cache, void *const *objects, size_t count) {
  struct locked_cpu_cache locked = cpu_cache_enter(cache);
  struct sheaf *main = locked.sheaves ? locked.local->main : NULL;
  size_t done = 0;
  if (main != NULL) {
    const struct geometry geometry = cache->geometry;
    uint64_t secret = sheaf_secret(cache, main);
    uint32_t id = cache->id | locked.home;
    void **top = main->objects + main->count;
    for (count = min_size(count, main->capacity - main->count); done < count; done++) {
      char *object = objects[done];
      struct tag tag;
      if (unlikely(
              !map_near_tag(object, &tag) || tag.id != id ||
              !geometry_is_object((uint32_t)(uintptr_t)object - tag.first, geometry.multiplier))) {
        break;
      }
      link_word *link = slab_link(&geometry, object);
      uint64_t key = link_key(object, secret);
      if (unlikely(link_is_marked(link_read(link), key))) {
        break;
      }
      link_write(link, key);
      top[done] = object;
    }
    main->count += (uint16_t)done;
  }
  cpu_cache_leave(cache, locked);
  return done;
}

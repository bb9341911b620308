/* Copies between an array and the main sheaf, under the CPU's lock. */
#include "cache/bulk.h"

#include "cache/cpu_cache.h"

size_t cache_pop_many(struct cache *cache, void **objects, size_t count) {
  struct locked_cpu_cache locked = cpu_cache_enter(cache);
  struct sheaf *main = locked.sheaves ? locked.local->main : NULL;
  count = main ? min_size(count, main->count - main->floor) : 0;
  if (count > 0) {
    void **top = main->objects + main->count;
    for (size_t i = 0; i < count; i++) {
      objects[i] = *--top;
    }
    main->count -= (uint16_t)count;
  }
  cpu_cache_leave(cache, locked);
  return count;
}

size_t cache_push_many(struct cache *cache, void *const *objects, size_t count) {
  struct locked_cpu_cache locked = cpu_cache_enter(cache);
  struct sheaf *main = locked.sheaves ? locked.local->main : NULL;
  size_t done = 0;
  if (main != NULL) {
    /* Copies, which the stores to links cannot be taken to change. */
    const struct geometry geometry = cache->geometry;
    uint32_t id = cache->id | locked.home;
    void **top = main->objects + main->count;
    for (count = min_size(count, main->capacity - main->count); done < count; done++) {
      char *object = objects[done];
      struct tag tag;
      if (unlikely(!map_near_tag(object, &tag) || tag.id != id ||
                   !geometry_is_object((uint32_t)(uintptr_t)object - tag.first, geometry.multiplier,
                                       geometry.bound))) {
        break;
      }
      link_word *link = slab_link(&geometry, object);
      uint64_t key = link_key(object, geometry.secret);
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

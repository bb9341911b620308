/* Moves objects between a CPU's sheaves, the depot and the slabs, under the CPU's lock. */
#include "cache/miss.h"

#include <string.h>

#include "cache/cpu_cache.h"
#include "cache/node.h"

/* Objects of other nodes wait for this many, so that their node's lock is met rarely. */
#define REMOTE_OBJECTS 30

/*
 * Bounds the work of one refill. It is the most that a slab has: with fewer, a refill would take
 * part of a freelist, which is slower. Bounding a flush too costs a wave more than its tail gains.
 */
#define REFILL_OBJECTS 256

static void swap_sheaves(struct cpu_cache *local) {
  struct sheaf *spare = local->spare;
  local->spare = local->main;
  local->main = spare;
}

/* Capacities run 14, 30, 62 and so on: with its header, each sheaf is a power of two in size. */
static void grow(const struct cache *cache, struct cpu_cache *local) {
  if (unlikely(load_relaxed(&cache->lean)) && local->capacity != 0) {
    return;
  }
  size_t first = clamp_size(4 * KIB / cache->geometry.stride, 1, SHEAF_MIN);
  size_t next = local->capacity ? local->capacity * 2 + 2 : first;
  local->capacity = (uint32_t)min_size(next, cache->sheaf_max);
}

/* Slabs give ascending addresses, and a stack gives its last first. */
static void reverse(void **objects, size_t count) {
  for (size_t low = 0; low < count / 2; low++) {
    void *object = objects[low];
    objects[low] = objects[count - 1 - low];
    objects[count - 1 - low] = object;
  }
}

/* True if the main sheaf now has an object. If `raw` is set, that is its only one. */
static bool fill_main(struct cache *cache, struct cpu_cache *local, uint32_t home, bool *raw) {
  if (local->main != NULL && local->main->count > 0) {
    return true;
  }
  if (local->spare == NULL || local->spare->count > 0) {
    swap_sheaves(local);
    if (local->main != NULL) {
      return true;
    }
  }
  grow(cache, local);
  if (depot_take(cache, home, &local->main)) {
    return true;
  }
  if (local->main == NULL) {
    swap_sheaves(local);
  }
  struct sheaf *main = local->main = sheaf_fit(cache, home, local->main, local->capacity);
  if (main == NULL) {
    return false;
  }
  bool alone = sheaf_is_alone(&cache->geometry);
  size_t wanted = alone ? main->capacity / 2U + 1 : main->capacity;
  struct delivery delivery = {.objects = main->objects,
                              .wanted = min_size(wanted, REFILL_OBJECTS),
                              .secret = sheaf_secret(cache, main)};
  node_take(cache, home, &local->active, &delivery, false);
  reverse(main->objects, delivery.count);
  main->count = delivery.count;
  *raw = delivery.raw;
  return delivery.count > 0;
}

/* True if the main sheaf now has room. */
static bool make_room(struct cache *cache, struct cpu_cache *local, uint32_t home) {
  if (local->main != NULL && local->main->count < local->main->capacity) {
    return true;
  }
  if (unlikely(load_relaxed(&cache->lean)) && local->main != NULL) {
    sheaf_flush(cache, local->main);
    return true;
  }
  /* One sheaf that holds the whole working set never misses; two that share it do. */
  grow(cache, local);
  local->main = sheaf_fit(cache, home, local->main, local->capacity);
  if (local->main == NULL || local->main->count < local->main->capacity) {
    return local->main != NULL;
  }
  if (sheaf_is_alone(&cache->geometry)) {
    sheaf_halve(cache, local->main);
    return true;
  }
  if (local->spare != NULL && local->spare->count > 0 && !depot_put(cache, home, &local->spare)) {
    sheaf_flush(cache, local->spare);
  }
  local->spare = sheaf_fit(cache, home, local->spare, local->capacity);
  if (local->spare != NULL) {
    swap_sheaves(local);
  } else {
    sheaf_flush(cache, local->main);
  }
  return true;
}

/* One object, past the sheaves: from the node, else the nearest, else the node come what may. */
static void *take_one(struct cache *cache, struct locked_cpu_cache locked, uint32_t node,
                      bool *raw) {
  const struct resources *resources = cache->resources;
  void *object = NULL;
  struct delivery one = {.objects = &object, .wanted = 1, .secret = cache->geometry.secret};
  uint32_t nodes = resources->source.strict ? 1 : resources->topology.nodes;
  for (uint32_t rank = 0; rank < nodes && one.count == 0; rank++) {
    uint32_t index = resources->topology.nearest[node][rank];
    node_take(cache, index, index == locked.home ? &locked.local->active : NULL, &one, false);
  }
  if (one.count == 0 && resources->topology.bound && !resources->source.strict) {
    node_take(cache, node, NULL, &one, true);
  }
  *raw = one.raw;
  if (object != NULL) {
    link_write(slab_link(&cache->geometry, object), 0);
  }
  return object;
}

/* The top of a sheaf that is not empty; or NULL if its link is wrong, which is then noted. */
static void *take_top(struct cache *cache, struct sheaf *sheaf) {
  void *object = sheaf->objects[--sheaf->count];
  uint64_t secret = sheaf_secret(cache, sheaf);
  if ((map_tag(object).id & ~ID_NODE) == cache->id &&
      link_replace(slab_link(&cache->geometry, object), link_key(object, secret), 0)) {
    return object;
  }
  node_give(cache, &object, 1, secret, 0);
  return NULL;
}

void *cache_alloc(struct cache *cache, int node, bool *raw) {
  register_thread(cache->resources, true);
  struct locked_cpu_cache locked = cpu_cache_enter(cache);
  struct cpu_cache *local = locked.local;
  uint32_t index = node < 0 ? locked.home : (uint32_t)node;
  void *object = NULL;
  local->slow_allocs++;
  *raw = false;
  while (object == NULL && locked.sheaves && index == locked.home &&
         fill_main(cache, local, index, raw)) {
    object = take_top(cache, local->main);
  }
  if (object == NULL) {
    object = take_one(cache, locked, index, raw);
  }
  cpu_cache_leave(cache, locked);
  return object;
}

static void mark_unlisted(const struct cache *cache, void *object) {
  link_write(slab_link(&cache->geometry, object), link_key(object, cache->geometry.secret));
}

/* The sheaf that has room for an object of `node`, or NULL. */
static struct sheaf *room_for(struct cache *cache, struct locked_cpu_cache locked, uint32_t node) {
  struct cpu_cache *local = locked.local;
  if (likely(node == locked.home)) {
    return make_room(cache, local, node) ? local->main : NULL;
  }
  if (local->remote == NULL) {
    uint32_t capacity = (uint32_t)min_size(REMOTE_OBJECTS, cache->sheaf_max);
    local->remote = sheaf_fit(cache, locked.home, NULL, capacity);
  } else if (local->remote->count == local->remote->capacity) {
    sheaf_flush(cache, local->remote);
  }
  return local->remote;
}

void cache_free(struct cache *cache, void *object, struct tag tag) {
  mark_unlisted(cache, object);
  struct locked_cpu_cache locked = cpu_cache_enter(cache);
  locked.local->slow_frees++;
  struct sheaf *sheaf = locked.sheaves ? room_for(cache, locked, tag.id & ID_NODE) : NULL;
  if (sheaf != NULL) {
    rekey(&object, 1, cache->geometry.secret, sheaf_secret(cache, sheaf));
    sheaf->objects[sheaf->count++] = object;
  } else {
    node_give(cache, &object, 1, cache->geometry.secret, 0);
  }
  cpu_cache_leave(cache, locked);
}

void cache_free_to_slab(struct cache *cache, void *object, uint32_t raw) {
  mark_unlisted(cache, object);
  struct cpu *cpu = lock_any_cpu(cache->resources);
  node_give(cache, &object, 1, cache->geometry.secret, raw);
  lock_release(&cpu->lock);
}

void cache_free_unlisted(struct cache *cache, void *const *objects, size_t count) {
  struct locked_cpu_cache locked = cpu_cache_enter(cache);
  bool one_node = cache_nodes(cache) == 1;
  for (size_t step; count > 0; objects += step, count -= step) {
    uint32_t node = one_node ? 0 : map_tag(*objects).id & ID_NODE;
    struct sheaf *sheaf = locked.sheaves ? room_for(cache, locked, node) : NULL;
    if (sheaf == NULL) {
      step = count;
      node_give(cache, objects, count, cache->geometry.secret, 0);
    } else {
      step = one_node ? min_size(count, sheaf->capacity - sheaf->count) : 1;
      rekey(objects, step, cache->geometry.secret, sheaf_secret(cache, sheaf));
      memcpy(sheaf->objects + sheaf->count, objects, step * sizeof *objects);
      sheaf->count += (uint16_t)step;
    }
  }
  cpu_cache_leave(cache, locked);
}

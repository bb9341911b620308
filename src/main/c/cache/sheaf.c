/* Makes, grows and flushes sheaves within the budget, and trades them at the depot. */
#include "cache/sheaf.h"

#include <string.h>

#include "cache/node.h"

/* With its header, the largest sheaf is 8 KiB. Its objects should come to no more than these. */
#define SHEAF_MAX 1022
#define SHEAF_MAX_BYTES (128 * KIB)

/* A sheaf that is alone gets more if a CPU's budget has room for that in each of the large size
 * classes. */
#define ALONE_BYTES (256 * KIB)
#define LARGE_CLASSES 32

/* A depot always takes this many. Sheaves of under SHEAF_MIN objects earn no more. */
#define DEPOT_MIN 2

uint32_t sheaf_max_for(const struct resources *resources, const struct geometry *geometry,
                       size_t cache_limit) {
  size_t stride = geometry->stride;
  size_t share = min_size(resources->budget.limit / 16, cache_limit ? cache_limit / 8 : SIZE_MAX);
  size_t bytes = sheaf_is_alone(geometry)
                     ? max_size(ALONE_BYTES, resources->cpu_budget / LARGE_CLASSES)
                     : SHEAF_MAX_BYTES;
  size_t objects = min_size(max_size(bytes, 2 * stride), share) / stride;
  return resources->sheaves ? (uint32_t)min_size(objects, SHEAF_MAX) : 0;
}

static size_t sheaf_bytes(size_t capacity) {
  return align_up(sizeof(struct sheaf) + capacity * sizeof(void *), CACHE_LINE);
}

/* The budget has been taken. */
static struct sheaf *create(struct cache *cache, uint32_t node, uint32_t capacity) {
  struct sheaf *sheaf = meta_alloc(&cache->resources->pages[node].meta, sheaf_bytes(capacity));
  if (sheaf == NULL) {
    quota_give(&cache->resources->budget, sheaf_budget(cache, capacity));
    return NULL;
  }
  sheaf->capacity = (uint16_t)capacity;
  sheaf->node = (uint16_t)node;
  return sheaf;
}

void rekey(void *const *objects, size_t count, uint64_t from, uint64_t to) {
  /* Secrets differ only in a fast cache, whose links start their objects. */
  for (size_t index = 0; from != to && index < count; index++) {
    void *object = objects[index];
    link_replace(object, link_key(object, from), link_key(object, to));
  }
}

struct sheaf *sheaf_fit(struct cache *cache, uint32_t node, struct sheaf *sheaf,
                        uint32_t capacity) {
  struct resources *resources = cache->resources;
  if (sheaf != NULL && sheaf->capacity >= capacity) {
    return sheaf;
  }
  struct sheaf *larger = NULL;
  if (budget_take_optional(resources, sheaf_budget(cache, capacity)) &&
      (larger = create(cache, node, capacity))) {
    if (sheaf != NULL) {
      memcpy(larger->objects, sheaf->objects, sheaf->count * sizeof(void *));
      rekey(sheaf->objects, sheaf->count, sheaf_secret(cache, sheaf), sheaf_secret(cache, larger));
      larger->count = sheaf->count;
      sheaf->count = 0;
      sheaf_destroy(cache, sheaf);
    }
    return larger;
  }
  if (sheaf != NULL) {
    return sheaf;
  }
  capacity =
      (uint32_t)min_size(capacity, clamp_size(8 * KIB / cache->geometry.stride, 1, SHEAF_MIN));
  if (quota_take(&resources->budget, sheaf_budget(cache, capacity))) {
    return create(cache, node, capacity);
  }
  if (!load_relaxed(&resources->starved)) {
    store_relaxed(&resources->starved, true);
  }
  return NULL;
}

void sheaf_flush(struct cache *cache, struct sheaf *sheaf) {
  node_give(cache, sheaf->objects, sheaf->count, sheaf_secret(cache, sheaf), 0);
  sheaf->count = 0;
}

void sheaf_halve(struct cache *cache, struct sheaf *sheaf) {
  size_t older = (sheaf->count + 1U) / 2;
  node_give(cache, sheaf->objects, older, sheaf_secret(cache, sheaf), 0);
  sheaf->count -= (uint16_t)older;
  memmove(sheaf->objects, sheaf->objects + older, sheaf->count * sizeof(void *));
}

void sheaf_destroy(struct cache *cache, struct sheaf *sheaf) {
  if (sheaf != NULL) {
    sheaf_flush(cache, sheaf);
    quota_give(&cache->resources->budget, sheaf_budget(cache, sheaf->capacity));
    sheaf_dispose(cache, sheaf);
  }
}

void sheaf_dispose(struct cache *cache, struct sheaf *sheaf) {
  if (sheaf != NULL) {
    meta_free(&cache->resources->pages[sheaf->node].meta, sheaf, sheaf_bytes(sheaf->capacity));
  }
}

static void sheaves_push(struct sheaf_list *list, struct sheaf *sheaf) {
  if (sheaf != NULL) {
    sheaf->next = list->top;
    list->top = sheaf;
    list->count++;
  }
}

static struct sheaf *sheaves_pop(struct sheaf_list *list) {
  struct sheaf *sheaf = list->top;
  if (sheaf != NULL) {
    list->top = sheaf->next;
    low_water_note(&list->low_water, --list->count);
  }
  return sheaf;
}

/* A sheaf that is not replaced from the depot is replaced from the budget: leave half for CPUs. */
static bool may_grow(const struct cache *cache) {
  const struct quota *budget = &cache->resources->budget;
  return load_relaxed(&budget->taken) < budget->limit / 2 + budget->limit / 8;
}

bool depot_put(struct cache *cache, uint32_t index, struct sheaf **sheaf) {
  struct node *node = &cache->nodes[index];
  struct depot *depot = &node->depot;
  lock_acquire(&node->lock);
  bool wanted =
      depot->empty.count > 0 || (depot->full.count < DEPOT_MIN + depot->earned && may_grow(cache));
  if (wanted) {
    sheaves_push(&depot->full, *sheaf);
    *sheaf = sheaves_pop(&depot->empty);
  } else {
    depot->spilled++;
  }
  lock_release(&node->lock);
  return wanted;
}

bool depot_take(struct cache *cache, uint32_t index, struct sheaf **sheaf) {
  struct node *node = &cache->nodes[index];
  struct depot *depot = &node->depot;
  lock_acquire(&node->lock);
  struct sheaf *full = sheaves_pop(&depot->full);
  if (full != NULL) {
    sheaves_push(&depot->empty, *sheaf);
    *sheaf = full;
  } else if (depot->spilled > 0) {
    /* One that was turned away would have served. A single wave of frees earns nothing. */
    depot->spilled--;
    depot->earned += cache->sheaf_max >= SHEAF_MIN && may_grow(cache);
  }
  lock_release(&node->lock);
  return full != NULL;
}

static void sheaves_move(struct sheaf_list *from, struct sheaf_list *to, bool all) {
  size_t count = all ? from->count : low_water_step(&from->low_water, from->count);
  while (count-- > 0) {
    sheaves_push(to, sheaves_pop(from));
  }
}

bool depot_drain(struct cache *cache, uint32_t index, bool all) {
  struct node *node = &cache->nodes[index];
  struct depot *depot = &node->depot;
  struct sheaf_list idle = {0};
  lock_acquire(&node->lock);
  sheaves_move(&depot->full, &idle, all);
  sheaves_move(&depot->empty, &idle, all);
  depot->earned -= all ? depot->earned : min_size(depot->earned, idle.count);
  depot->spilled = all ? 0 : depot->spilled / 2;
  lock_release(&node->lock);
  bool any = idle.count > 0;
  while (idle.count > 0) {
    sheaf_destroy(cache, sheaves_pop(&idle));
  }
  return any;
}

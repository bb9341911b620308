#include "heap/registry.h"

#include <stdio.h>
#include <string.h>

#include "heap/binding.h"
#include "heap/reclaim.h"
#include "os/memory.h"

#define FLAGS (SLUB_NO_MERGE | SLUB_CACHE_ALIGN | SLUB_ON_NODE)

/* What a new alias stands for. */
struct order {
  const char *name;
  size_t size;
  struct geometry geometry;
  slub_cache_options options;
  int node;
  struct stack *class_slot;
};

static bool may_merge(const struct order *order) {
  const slub_cache_options *options = &order->options;
  return !(options->flags & SLUB_NO_MERGE) && options->limit == 0 && !order->geometry.keeps_state &&
         options->reclaim == NULL;
}

static struct cache *find_like(slub_heap *heap, const struct order *order) {
  list_each(at, &heap->caches) {
    struct cache *cache = cache_at(at);
    if (cache->mergeable && cache->aliases > 0 && cache->node == order->node &&
        cache->geometry.stride == order->geometry.stride &&
        cache->geometry.align == order->geometry.align) {
      return cache;
    }
  }
  return NULL;
}

static struct cache *find_or_create(slub_heap *heap, const struct order *order) {
  struct cache *cache = may_merge(order) ? find_like(heap, order) : NULL;
  if (cache == NULL && (cache = cache_create(&heap->host, &order->geometry, &order->options,
                                             order->node, order->class_slot))) {
    cache->mergeable = may_merge(order);
    cache->serial = ++heap->serial;
    list_append(&heap->caches, &cache->link);
  }
  return cache;
}

/* Under heap->lock. */
static slub_cache *add_alias(slub_heap *heap, const struct order *order) {
  struct meta *meta = &heap->host.pages->meta;
  slub_cache *alias = meta_alloc(meta, sizeof *alias);
  struct cache *cache = alias ? find_or_create(heap, order) : NULL;
  if (cache == NULL) {
    meta_free(meta, alias, sizeof *alias);
    return refuse(ENOMEM);
  }
  cache->aliases++;
  cache->handles++;
  alias->front = *cache->front;
  alias->cache = cache;
  alias->heap = heap;
  alias->size = order->size;
  memcpy(alias->name, order->name, strlen(order->name) + 1);
  list_append(&heap->aliases, &alias->link);
  return alias;
}

/* Under a small limit, a few slabs must still fit. */
static size_t slab_hint(const slub_heap *heap, size_t cache_limit) {
  size_t limit = min_size(heap->host.supply.held.limit, cache_limit ? cache_limit : SIZE_MAX);
  return limit < MIB ? max_size(limit / 8, 1) : 0;
}

slub_cache *registry_create_class(slub_heap *heap, size_t index) {
  char name[32];
  size_t size = class_size(index);
  snprintf(name, sizeof name, "size-%zu", size);
  /* Natural alignment lets aligned requests use the classes. */
  size_t align = min_size(size & -size, os_page_size());
  struct order order = {.name = name,
                        .size = size,
                        .geometry = geometry_make(size, align, false, slab_hint(heap, 0)),
                        .options = {.flags = SLUB_NO_MERGE},
                        .node = -1,
                        .class_slot =
                            (struct stack *)((char *)heap->host.stacks + (index << SLOT_SHIFT))};
  lock_acquire(&heap->lock);
  slub_cache *alias = heap->classes[index];
  if (alias == NULL && (alias = add_alias(heap, &order)) != NULL) {
    heap->class_fronts[index].front = alias->front;
    store_release(&heap->classes[index], alias);
  }
  lock_release(&heap->lock);
  return alias;
}

static bool are_valid(const slub_cache_options *options) {
  bool valid = (options->align == 0 || is_power_of_two(options->align)) &&
               options->align <= ALIGN_MAX && (options->flags & ~FLAGS) == 0;
  for (size_t i = 0; i < length_of(options->reserved); i++) {
    valid = valid && options->reserved[i] == 0;
  }
  return valid;
}

slub_cache *slub_cache_create(slub_heap *heap, const char *name, size_t size,
                              const slub_cache_options *options) {
  if ((heap = heap_or_default(heap)) == NULL) {
    return NULL;
  }
  struct order order = {.name = name, .size = size, .node = -1};
  if (options != NULL) {
    order.options = *options;
  }
  options = &order.options;
  if (name == NULL || name[0] == '\0' || strnlen(name, SLUB_NAME_MAX + 1) > SLUB_NAME_MAX ||
      size == 0 || size > OBJECT_MAX || !are_valid(options) ||
      ((options->flags & SLUB_ON_NODE) && !heap_node(heap, options->node, &order.node))) {
    return refuse(EINVAL);
  }
  size_t align = max_size(options->align, options->flags & SLUB_CACHE_ALIGN ? CACHE_LINE : 0);
  order.geometry = geometry_make(size, align, options->construct || options->destruct,
                                 slab_hint(heap, options->limit));
  lock_acquire(&heap->lock);
  slub_cache *alias = add_alias(heap, &order);
  lock_release(&heap->lock);
  return alias;
}

void registry_add_name(slub_heap *heap, uint32_t id, struct text *text) {
  const char *name = "";
  lock_acquire(&heap->lock);
  list_each(at, &heap->aliases) {
    if (name[0] == '\0' && alias_at(at)->front.id == id) {
      name = alias_at(at)->name;
    }
  }
  text_add_quoted(text, name, strlen(name));
  lock_release(&heap->lock);
}

/* True if this was its cache's last open alias: then the cache's destructors have run. */
static bool finish(slub_cache *alias) {
  slub_heap *heap = alias->heap;
  struct cache *cache = alias->cache;
  lock_acquire(&heap->lock);
  bool open = load_relaxed(&alias->front.cache) != NULL;
  store_relaxed(&alias->front.cpus, 0);
  store_relaxed(&alias->front.cache, NULL);
  list_remove(&alias->link);
  list_push(&heap->closed, &alias->link);
  bool last = open && --cache->aliases == 0;
  if (last) {
    visit_await(heap, cache);
  }
  lock_release(&heap->lock);
  if (last) {
    cache_finish(cache);
  }
  return last;
}

void binding_cache_close(slub_cache *cache) {
  slub_heap *heap = cache->heap;
  struct cache *closing = cache->cache;
  struct dirt before = reclaim_measure(heap);
  if (!finish(cache)) {
    return;
  }
  lock_acquire(&heap->lock);
  cache_close(closing);
  for (uint32_t node = 0; node < cache_nodes(closing); node++) {
    slub_stats stats = {0};
    cache_add_stats(closing, node, &stats);
    heap->past[node].slow_allocs += stats.slow_allocs;
    heap->past[node].slow_frees += stats.slow_frees;
    heap->past[node].slabs += stats.slabs_created;
  }
  list_remove(&closing->link);
  lock_release(&heap->lock);
  reclaim_purge_since(heap, &before);
}

void binding_cache_dispose(slub_cache *cache) {
  slub_heap *heap = cache->heap;
  lock_acquire(&heap->lock);
  list_remove(&cache->link);
  if (--cache->cache->handles == 0) {
    cache_dispose(cache->cache);
  }
  meta_free(&heap->host.pages->meta, cache, sizeof *cache);
  lock_release(&heap->lock);
}

void slub_cache_destroy(slub_cache *cache) {
  /* A destructor may destroy a cache that the heap's own destruction has already closed. */
  if (cache != NULL && load_relaxed(&cache->front.cache) != NULL) {
    binding_cache_close(cache);
    binding_cache_dispose(cache);
  }
}

/* Size classes go last, since destructors free blocks. */
static slub_cache *next_to_finish(slub_heap *heap) {
  slub_cache *found = NULL;
  lock_acquire(&heap->lock);
  for (struct link *at = heap->aliases.previous; at != &heap->aliases; at = at->previous) {
    found = alias_at(at);
    if (found->front.blocks_of == NULL) {
      break;
    }
  }
  lock_release(&heap->lock);
  return found;
}

void registry_finish_all(slub_heap *heap) {
  for (slub_cache *alias; (alias = next_to_finish(heap)) != NULL;) {
    finish(alias);
  }
}

void registry_dispose_all(slub_heap *heap) {
  /* All else that a cache has goes with the heap's pages and descriptors. */
  list_each(at, &heap->closed) {
    struct cache *cache = alias_at(at)->cache;
    if (--cache->handles == 0) {
      front_give(cache->front);
    }
  }
}

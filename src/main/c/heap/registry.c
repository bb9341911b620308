#include "heap/registry.h"

#include <stdio.h>
#include <string.h>

#include "debug/letters.h"
#include "debug/samples.h"
#include "heap/binding.h"
#include "heap/checked.h"
#include "heap/live.h"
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
  struct stack *class_column;
  uint32_t letters;
};

static bool may_merge(const struct order *order) {
  const slub_cache_options *options = &order->options;
  return !(options->flags & SLUB_NO_MERGE) && options->limit == 0 && !order->geometry.keeps_state &&
         options->reclaim == NULL && order->letters == 0;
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
  if (cache == NULL && (cache = cache_create(&heap->resources, &order->geometry, &order->options,
                                             order->node, order->class_column))) {
    cache->mergeable = may_merge(order);
    cache->letters = order->letters;
    cache->inspect = order->letters ? checked_inspect : NULL;
    if (heap->samples != NULL && order->letters == 0) {
      cache->sample_rank = samples_rank(heap->options.sample, order->geometry.size);
    }
    cache->serial = ++heap->serial;
    list_append(&heap->caches, &cache->link);
  }
  return cache;
}

/* Under heap->lock. */
static slub_cache *add_alias(slub_heap *heap, const struct order *order) {
  struct meta *meta = &heap->resources.pages->meta;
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
  cache->name = order->letters ? alias->name : NULL;
  list_append(&heap->aliases, &alias->link);
  return alias;
}

/* Under a small limit, a few slabs must still fit. */
static size_t slab_hint(const slub_heap *heap, size_t cache_limit) {
  size_t limit = min_size(heap->resources.source.held.limit, cache_limit ? cache_limit : SIZE_MAX);
  return limit < MIB ? max_size(limit / 8, 1) : 0;
}

/* Completes an order that has its name, size and options. */
static void lay_out(const slub_heap *heap, struct order *order, size_t align) {
  bool keeps_state = order->options.construct || order->options.destruct;
  size_t hint = slab_hint(heap, order->options.limit);
  order->letters = checked_letters(heap, order->name);
  uint32_t margin = order->letters & DEBUG_ZONES ? MARGIN : 0;
  order->geometry = order->letters ? geometry_make_checked(order->size, align, keeps_state, hint,
                                                           margin, sizeof(struct record))
                                   : geometry_make(order->size, align, keeps_state, hint);
  order->geometry.shuffled = heap->options.shuffle;
}

slub_cache *registry_create_class(slub_heap *heap, size_t index) {
  char name[32];
  size_t size = class_size(index);
  snprintf(name, sizeof name, "size-%zu", size);
  /* Natural alignment lets aligned requests use the classes. */
  size_t align = min_size(size & -size, os_page_size());
  struct order order = {.name = name,
                        .size = size,
                        .options = {.flags = SLUB_NO_MERGE},
                        .node = -1,
                        .class_column = (struct stack *)((char *)heap->resources.stacks +
                                                         (index << CPU_CACHE_SHIFT))};
  lay_out(heap, &order, align);
  lock_acquire(&heap->lock);
  slub_cache *alias = heap->classes[index];
  if (alias == NULL && (alias = add_alias(heap, &order)) != NULL) {
    heap->class_fronts[index].front = alias->front;
    store_release(&heap->classes[index], alias);
  }
  lock_release(&heap->lock);
  return alias;
}

static slub_cache *find_class(slub_heap *heap, const char *name) {
  list_each(at, &heap->aliases) {
    if (alias_at(at)->front.blocks_of != NULL && strcmp(alias_at(at)->name, name) == 0) {
      return alias_at(at);
    }
  }
  return NULL;
}

bool registry_large_class(slub_heap *heap, size_t size, size_t align, slub_cache **alias) {
  if (size > OBJECT_MAX) {
    return false;
  }
  /* The classes go on as they began: eight to each doubling. */
  size = size <= CLASS_MAX ? class_size(class_of(size))
                           : align_up(size, (size_t)1 << (floor_log2(size) - 3));
  char name[64];
  struct text text = text_over(name, sizeof name);
  text_add(&text, "size-%zu", size);
  if (align > CACHE_LINE) {
    text_add(&text, "-align-%zu", align);
  }
  if (checked_letters(heap, name) == 0) {
    return false;
  }
  struct order order = {.name = name, .size = size, .node = -1};
  lock_acquire(&heap->lock);
  if ((*alias = find_class(heap, name)) == NULL) {
    lay_out(heap, &order, max_size(align, CACHE_LINE));
    if ((*alias = add_alias(heap, &order)) != NULL) {
      (*alias)->front.blocks_of = (*alias)->cache->front->blocks_of = &heap->resources;
    }
  }
  lock_release(&heap->lock);
  return true;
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
  lay_out(heap, &order, align);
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
static bool finish(slub_cache *alias, struct tally *leaks) {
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
    if (live_wants_leaks(heap)) {
      live_add_cache(alias, leaks);
    }
    if (cache->sample_rank != 0) {
      samples_remove_cache(heap->samples, &heap->resources.pages->meta, cache);
    }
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
  struct tally leaks = {0};
  if (!finish(cache, &leaks)) {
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
  live_report_leaks(heap, &leaks);
}

void binding_cache_dispose(slub_cache *cache) {
  slub_heap *heap = cache->heap;
  lock_acquire(&heap->lock);
  list_remove(&cache->link);
  if (--cache->cache->handles == 0) {
    cache_dispose(cache->cache);
  }
  meta_free(&heap->resources.pages->meta, cache, sizeof *cache);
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
  struct tally leaks = {0};
  for (slub_cache *alias; (alias = next_to_finish(heap)) != NULL;) {
    finish(alias, &leaks);
  }
  if (live_wants_leaks(heap)) {
    lock_acquire(&heap->lock);
    live_add_large(heap, &leaks);
    lock_release(&heap->lock);
  }
  live_report_leaks(heap, &leaks);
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

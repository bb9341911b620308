/* Lays out new caches, or finds one to merge with, and gives each its alias. */
#include "lifecycle/registry.h"

#include <stdio.h>
#include <string.h>

#include "cache/life.h"
#include "check/checked.h"
#include "heap/visit.h"
#include "options/letters.h"
#include "os/memory.h"
#include "profile/sampling.h"

/* What a new alias stands for. */
struct spec {
  const char *name;
  size_t size;
  struct geometry geometry;
  slub_cache_options options;
  int node;
  struct stack *class_column;
  uint32_t letters;
};

static bool may_merge(const struct spec *spec) {
  const slub_cache_options *options = &spec->options;
  return !(options->flags & SLUB_NO_MERGE) && options->limit == 0 && !spec->geometry.keeps_state &&
         options->reclaim == NULL && spec->letters == 0;
}

static struct cache *find_like(slub_heap *heap, const struct spec *spec) {
  list_each(at, &heap->caches) {
    struct cache *cache = cache_at(at);
    if (cache->mergeable && cache->aliases > 0 && cache->node == spec->node &&
        cache->geometry.stride == spec->geometry.stride &&
        cache->geometry.align == spec->geometry.align) {
      return cache;
    }
  }
  return NULL;
}

static struct cache *find_or_create(slub_heap *heap, const struct spec *spec) {
  struct cache *cache = may_merge(spec) ? find_like(heap, spec) : NULL;
  if (cache == NULL && (cache = cache_create(&heap->resources, &spec->geometry, &spec->options,
                                             spec->node, spec->class_column))) {
    cache->mergeable = may_merge(spec);
    cache->letters = spec->letters;
    if (spec->letters != 0) {
      cache->mode = CACHE_CHECKED;
    }
    cache->serial = ++heap->serial;
    list_append(&heap->caches, &cache->link);
    visit_enlist(heap, cache);
  }
  return cache;
}

/* Under heap->lock. */
static slub_cache *add_alias(slub_heap *heap, const struct spec *spec) {
  struct meta *meta = &heap->resources.pages->meta;
  slub_cache *alias = meta_alloc(meta, sizeof *alias);
  struct cache *cache = alias ? find_or_create(heap, spec) : NULL;
  if (cache == NULL) {
    meta_free(meta, alias, sizeof *alias);
    return refuse(ENOMEM);
  }
  cache->aliases++;
  cache->handles++;
  alias->front = *cache->front;
  sampling_fit_front(cache, &alias->front);
  alias->cache = cache;
  alias->heap = heap;
  alias->size = spec->size;
  memcpy(alias->name, spec->name, strlen(spec->name) + 1);
  cache->name = spec->letters ? alias->name : NULL;
  list_append(&heap->aliases, &alias->link);
  return alias;
}

/* Under a small limit, a few slabs must still fit. */
static size_t slab_hint(const slub_heap *heap, size_t cache_limit) {
  size_t limit = min_size(heap->resources.source.held.limit, cache_limit ? cache_limit : SIZE_MAX);
  return limit < MIB ? max_size(limit / 8, 1) : 0;
}

/* Completes a spec that has its name, size and options. */
static void lay_out(slub_heap *heap, struct spec *spec, size_t align) {
  bool keeps_state = spec->options.construct || spec->options.destruct;
  size_t hint = slab_hint(heap, spec->options.limit);
  spec->letters = checked_letters(heap, spec->name);
  uint32_t margin = spec->letters & DEBUG_ZONES ? MARGIN : 0;
  spec->geometry = spec->letters ? geometry_make_checked(spec->size, align, keeps_state, hint,
                                                         margin, sizeof(struct record))
                                 : geometry_make(spec->size, align, keeps_state, hint);
  spec->geometry.shuffled = heap->options.shuffle;
}

slub_cache *registry_create_class(slub_heap *heap, size_t index) {
  char name[32];
  size_t size = class_size(index);
  snprintf(name, sizeof name, "size-%zu", size);
  /* Natural alignment lets aligned requests use the classes. */
  size_t align = min_size(size & -size, os_page_size());
  struct spec spec = {.name = name,
                      .size = size,
                      .options = {.flags = SLUB_NO_MERGE},
                      .node = -1,
                      .class_column = (struct stack *)((char *)heap->resources.stacks +
                                                       (index << CPU_CACHE_SHIFT))};
  lay_out(heap, &spec, align);
  lock_acquire(&heap->lock);
  slub_cache *alias = heap->classes[index];
  if (alias == NULL && (alias = add_alias(heap, &spec)) != NULL) {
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
  struct spec spec = {.name = name, .size = size, .node = -1};
  lock_acquire(&heap->lock);
  if ((*alias = find_class(heap, name)) == NULL) {
    lay_out(heap, &spec, max_size(align, CACHE_LINE));
    if ((*alias = add_alias(heap, &spec)) != NULL) {
      (*alias)->front.blocks_of = (*alias)->cache->front->blocks_of = &heap->resources;
    }
  }
  lock_release(&heap->lock);
  return true;
}

slub_cache *registry_create(slub_heap *heap, const char *name, size_t size,
                            const slub_cache_options *options, int node) {
  struct spec spec = {.name = name, .size = size, .options = *options, .node = node};
  size_t align = max_size(options->align, options->flags & SLUB_CACHE_ALIGN ? CACHE_LINE : 0);
  lay_out(heap, &spec, align);
  lock_acquire(&heap->lock);
  slub_cache *alias = add_alias(heap, &spec);
  lock_release(&heap->lock);
  return alias;
}

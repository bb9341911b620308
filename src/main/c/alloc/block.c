/* Finds the size class or the pages behind a block, once its hit has missed. */
#include "alloc/block.h"

#include <string.h>

#include "alloc/checked_object.h"
#include "alloc/large.h"
#include "alloc/object.h"
#include "cache/general_hit.h"
#include "check/bad_address.h"
#include "check/checked.h"
#include "check/sampling.h"
#include "lifecycle/registry.h"
#include "os/memory.h"

INLINE void *alloc_general(const slub_heap *heap, size_t size) {
  if (size > CLASS_MAX || heap->front.hit_limit != 0) {
    return NULL;
  }
  return general_alloc(&heap->resources, class_stacks(&heap->front, class_column(size)), 0);
}

NOINLINE void *block_alloc_general(slub_heap *heap, size_t size) {
  return alloc_general(heap, size);
}

static void *alloc_small(slub_heap *heap, size_t size, int node) {
  slub_cache *alias = registry_class(heap, class_of(size));
  return alias ? object_alloc_on(alias, node) : NULL;
}

static bool is_large(size_t size, size_t align) {
  return size > CLASS_MAX || (align > GRANULE && align > min_size(os_page_size(), CLASS_MAX));
}

/* A class is aligned to the largest power of two that divides it; so is the size given here. */
static size_t round_for(size_t size, size_t align) {
  return align ? align_up(max_size(size, 1), align) : size;
}

/* False if such blocks are not checked. Those that are come from a cache, however large. */
static NOINLINE bool alloc_checked(slub_heap *heap, size_t size, size_t align, int node,
                                   void **block) {
  slub_cache *alias = NULL;
  if (!is_large(size, align)) {
    alias = registry_class(heap, class_of(round_for(size, align)));
  } else if (!registry_large_class(heap, size, align, &alias)) {
    return false;
  }
  if (alias != NULL && alias->cache->mode != CACHE_CHECKED) {
    return false;
  }
  *block = alias ? checked_alloc(alias, node, max_size(size, 1)) : NULL;
  return true;
}

static NOINLINE void *alloc_slowly(slub_heap *heap, size_t size) {
  void *block;
  if (unlikely(heap->checks) && alloc_checked(heap, size, 0, -1, &block)) {
    return block;
  }
  return size > CLASS_MAX ? large_alloc(heap, size, 0, -1, false) : alloc_small(heap, size, -1);
}

NOINLINE void *block_alloc_missed(slub_heap *heap, size_t size) {
  void *block = alloc_general(heap, size);
  return block ? block : alloc_slowly(heap, size);
}

void *block_alloc_as(slub_heap *heap, size_t size, size_t align, int node, bool zeroed) {
  void *block;
  if (unlikely(heap->checks) && alloc_checked(heap, size, align, node, &block)) {
    return zeroed && block ? memset(block, 0, size) : block;
  }
  if (is_large(size, align)) {
    return large_alloc(heap, size, align, node, zeroed);
  }
  size_t rounded = round_for(size, align);
  block = node < 0 ? block_alloc(heap, rounded) : alloc_small(heap, rounded, node);
  return zeroed && block ? memset(block, 0, size) : block;
}

/* The size class of the slab that a tag is from, if it is this heap's. */
static struct cache *class_at(const slub_heap *heap, struct tag tag) {
  const struct front *front = front_of(tag);
  return front->blocks_of == &heap->resources ? load_relaxed(&front->cache) : NULL;
}

INLINE bool free_general(const slub_heap *heap, struct tag tag, void *block) {
  return !sampling_may_track(heap, block) &&
         general_free(&heap->resources, class_stacks(&heap->front, tag.id & ID_CLASS),
                      pushed_of(block, block, tag), heap->resources.fast);
}

NOINLINE bool block_free_general(const slub_heap *heap, void *block) {
  return free_general(heap, map_tag(block), block);
}

static NOINLINE void free_slowly(slub_heap *heap, struct tag tag, void *block) {
  struct cache *cache = class_at(heap, tag);
  if (block == NULL || (cache != NULL && object_free_tagged(cache, block, tag))) {
    return;
  }
  int saved = errno;
  if (tag.id != 0 || !large_free(heap, block)) {
    fault_bad_address(heap, NULL, "free", block);
  }
  errno = saved;
}

NOINLINE void block_free_missed(slub_heap *heap, void *block) {
  struct tag tag = map_tag(block);
  if (!free_general(heap, tag, block)) {
    free_slowly(heap, tag, block);
  }
}

/* 0, after a fault, if no live block starts there. */
static size_t size_of(slub_heap *heap, void *block, struct tag tag, const char *action) {
  struct cache *cache = class_at(heap, tag);
  size_t size;
  if (cache == NULL) {
    size = tag.id == 0 ? large_size(heap, block) : 0;
  } else if (unlikely(cache->mode == CACHE_CHECKED)) {
    size = checked_size(cache, block, tag);
  } else {
    size = object_is_live(cache, block, tag) ? cache->geometry.size : 0;
  }
  if (size == 0) {
    fault_bad_address(heap, NULL, action, block);
  }
  return size;
}

size_t block_size_missed(slub_heap *heap, void *block, const char *action) {
  return size_of(heap, block, map_tag(block), action);
}

static bool resize_in_place(slub_heap *heap, void *block, struct tag tag, size_t old_size,
                            size_t size) {
  if (size <= CLASS_MAX) {
    return tag.id != 0 ? block_stays(old_size, size) : class_size(class_of(size)) == old_size;
  }
  return tag.id == 0 && large_resize(heap, block, old_size, size);
}

NOINLINE void *block_move(slub_heap *heap, void *block, size_t old_size, size_t size) {
  size_t room = block_room(heap, old_size, size);
  void *moved = block_alloc(heap, room);
  if (unlikely(moved == NULL) && (room == size || (moved = block_alloc(heap, size)) == NULL)) {
    return size <= old_size ? block : NULL;
  }
  if (unlikely(old_size > CLASS_MAX) && map_tag(block).id == 0 && map_tag(moved).id == 0) {
    large_transfer(moved, block, min_size(size, old_size));
  } else {
    memcpy(moved, block, min_size(size, old_size));
  }
  block_free(heap, block);
  return moved;
}

void *block_realloc_missed(slub_heap *heap, void *block, size_t size) {
  if (block == NULL) {
    return block_alloc(heap, size);
  }
  struct tag tag = map_tag(block);
  size_t old_size = size_of(heap, block, tag, "reallocate");
  struct cache *cache = class_at(heap, tag);
  bool checked = cache != NULL && cache->mode == CACHE_CHECKED;
  if (old_size == 0 || (checked && !checked_verify(cache, block))) {
    return refuse(EINVAL);
  }
  /* A checked block always moves, so that a stale pointer shows. */
  if (!checked && resize_in_place(heap, block, tag, old_size, size)) {
    return block;
  }
  return block_move(heap, block, old_size, size);
}

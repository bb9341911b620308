/*
 * Finds the size class or the pages behind a block, once its hit has missed.
 *
 *   block_alloc_missed
 *     alloc_general                 the slower hit: in locked mode, or one that counts for sampling
 *     alloc_slowly                  passes the fork gate, or else takes a detour
 *       checked_alloc               for a cache with debug letters
 *       large_alloc                 over 64 KiB: pages_alloc, reclaim_harder, decay_request
 *       object_try                  a size class: object_take, the constructor, sampling_count
 *         cache_alloc               under the CPU's lock: the spare sheaf, the depot, or
 *           node_take               the active, a partial, an empty or a hollow slab, or
 *             slab_create           pages_alloc: a dirty run, a clean one, or a new extent
 *         reclaim_harder            if that is refused; then cache_alloc again
 *         decay_request             wakes the decay thread, or does its work
 *         deferred_run              destructors, and reports of damage
 *
 *   block_free_missed
 *     free_general                  the slower hit
 *     free_slowly                   passes the fork gate, or else puts the free off
 *       large_free                  pages_free_block, decay_request
 *       object_free_tagged          object_is_live, and then object_give
 *         cache_free                under the CPU's lock: a larger sheaf, the spare, the depot, or
 *           node_give               back to their slabs; an empty one goes to pages_free
 *         decay_request, deferred_run
 *       fault_bad_address           if nothing live starts there
 */
#include "alloc/block.h"

#include <string.h>

#include "alloc/checked_object.h"
#include "alloc/detour.h"
#include "alloc/large.h"
#include "alloc/object.h"
#include "cache/general_hit.h"
#include "check/bad_address.h"
#include "check/checked.h"
#include "check/proof.h"
#include "lifecycle/fork_gate.h"
#include "lifecycle/registry.h"
#include "os/memory.h"
#include "profile/folder.h"
#include "profile/sampling.h"

INLINE void *alloc_general(const slub_heap *heap, size_t size) {
  if (size > CLASS_MAX || heap->resources.fixed_areas) {
    return class_alloc_counted(&heap->front, size);
  }
  return general_alloc(&heap->resources, class_stacks(&heap->front, class_column(size)), 0);
}

NOINLINE void *block_alloc_general(slub_heap *heap, size_t size) {
  return alloc_general(heap, size);
}

static void *alloc_small(slub_heap *heap, size_t size, int node) {
  slub_cache *alias = registry_class(heap, class_of(size));
  return alias ? object_try(alias, node) : NULL;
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

INLINE void *alloc_from_heap(slub_heap *heap, size_t size, size_t align, int node, bool zeroed) {
  void *block;
  if (likely(!heap->checks) || !alloc_checked(heap, size, align, node, &block)) {
    if (is_large(size, align)) {
      return large_alloc(heap, size, align, node, zeroed);
    }
    block = alloc_small(heap, round_for(size, align), node);
  }
  return zeroed && block ? memset(block, 0, size) : block;
}

/* Leaves the gate, and then makes the frees that found it shut. */
INLINE void leave(struct pass *pass) {
  fork_gate_leave(pass);
  if (unlikely(load_relaxed(&frees_put_off) != NULL)) {
    int saved = errno;
    detour_catch_up(block_free_missed);
    errno = saved;
  }
}

/* For a call that fails. Programs probe with sizes that cannot be, which is no refusal. */
static NOINLINE void *refused(slub_heap *heap, size_t size) {
  bool wanted = size < BLOCK_MAX && load_relaxed(&heap->folder.in_use);
  struct pass *pass = wanted ? fork_gate_enter(heap) : NULL;
  if (pass != NULL) {
    folder_write_refusal(heap);
  }
  fork_gate_leave(pass);
  return refuse(ENOMEM);
}

INLINE void *try_slowly(slub_heap *heap, size_t size, size_t align, int node, bool zeroed) {
  struct pass *pass = fork_gate_enter(heap);
  if (unlikely(pass == NULL)) {
    return detour_alloc(size, align);
  }
  void *block = alloc_from_heap(heap, size, align, node, zeroed);
  leave(pass);
  return block;
}

static NOINLINE void *alloc_slowly(slub_heap *heap, size_t size, size_t align, int node,
                                   bool zeroed) {
  void *block = try_slowly(heap, size, align, node, zeroed);
  return likely(block) || errno != ENOMEM ? block : refused(heap, size);
}

NOINLINE void *block_alloc_missed(slub_heap *heap, size_t size) {
  void *block = alloc_general(heap, size);
  return block ? block : alloc_slowly(heap, size, 0, -1, false);
}

void *block_alloc_as(slub_heap *heap, size_t size, size_t align, int node, bool zeroed) {
  if (unlikely(heap->checks) || is_large(size, align) || node >= 0) {
    return alloc_slowly(heap, size, align, node, zeroed);
  }
  void *block = block_alloc(heap, round_for(size, align));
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

INLINE void free_to_heap(slub_heap *heap, struct tag tag, void *block) {
  struct cache *cache = class_at(heap, tag);
  if (cache != NULL && object_free_tagged(cache, block, tag)) {
    return;
  }
  int saved = errno;
  if (tag.id != 0 || !large_free(heap, block)) {
    fault_bad_address(heap, NULL, "free", block);
  }
  errno = saved;
}

static NOINLINE void free_by_detour(slub_heap *heap, void *block) {
  int saved = errno;
  if (detour_size(block) != 0) {
    detour_free(block);
  } else {
    detour_put_off(heap, block);
  }
  errno = saved;
}

static NOINLINE void free_slowly(slub_heap *heap, struct tag tag, void *block) {
  if (block == NULL) {
    return;
  }
  struct pass *pass = tag.id == 0 && detour_size(block) != 0 ? NULL : fork_gate_enter(heap);
  if (unlikely(pass == NULL)) {
    free_by_detour(heap, block);
    return;
  }
  free_to_heap(heap, tag, block);
  leave(pass);
}

NOINLINE void block_free_missed(slub_heap *heap, void *block) {
  struct tag tag = map_tag(block);
  if (!free_general(heap, tag, block)) {
    free_slowly(heap, tag, block);
  }
}

static size_t size_in_cache(struct cache *cache, void *block, struct tag tag) {
  if (unlikely(cache->mode == CACHE_CHECKED)) {
    return checked_size(cache, block, tag);
  }
  return object_is_live(cache, block, tag) ? cache->geometry.size : 0;
}

/* While a fork has the locks, nothing can be proved, so an object is taken to be live. */
static size_t size_with_no_lock(const struct cache *cache, void *block, struct tag tag) {
  if (unlikely(cache->mode == CACHE_CHECKED)) {
    return checked_size_unlocked(cache, block);
  }
  return object_may_be_live(cache, block, tag) ? cache->geometry.size : 0;
}

/* 0, after a fault, if no live block starts there. */
static size_t size_of(slub_heap *heap, void *block, struct tag tag, const char *action) {
  struct cache *cache = class_at(heap, tag);
  size_t size;
  if (cache == NULL) {
    size = tag.id == 0 ? large_size(heap, block) + detour_size(block) : 0;
  } else {
    struct pass *pass = fork_gate_enter(heap);
    size = pass ? size_in_cache(cache, block, tag) : size_with_no_lock(cache, block, tag);
    fork_gate_leave(pass);
  }
  if (size == 0) {
    fault_bad_address(heap, NULL, action, block);
  }
  return size;
}

size_t block_size_missed(slub_heap *heap, void *block, const char *action) {
  return size_of(heap, block, map_tag(block), action);
}

/* For a live block: it is neither in a slab nor a detour's. */
static bool is_run(const void *block) {
  return map_tag(block).id == 0 && map_reservation(block) != NULL;
}

static bool resize_in_place(slub_heap *heap, void *block, struct tag tag, size_t old_size,
                            size_t size) {
  if (tag.id != 0 || !is_run(block)) {
    return tag.id != 0 && size <= CLASS_MAX && block_stays(old_size, size);
  }
  if (size <= CLASS_MAX) {
    return class_size(class_of(size)) == old_size;
  }
  struct pass *pass = fork_gate_enter(heap);
  bool resized = pass != NULL && large_resize(heap, block, old_size, size);
  fork_gate_leave(pass);
  return resized;
}

/* For a block that has been refused a new one to grow into. */
static NOINLINE void *shift(slub_heap *heap, void *block, size_t old_size, size_t size) {
  struct pass *pass = is_run(block) ? fork_gate_enter(heap) : NULL;
  void *moved = pass ? large_shift(heap, block, old_size, size) : NULL;
  fork_gate_leave(pass);
  return moved;
}

/* After the hit has missed. A refusal here need not be the caller's. */
static NOINLINE void *try_missed(slub_heap *heap, size_t size) {
  void *block = alloc_general(heap, size);
  return block ? block : try_slowly(heap, size, 0, -1, false);
}

NOINLINE void *block_move(slub_heap *heap, void *block, size_t old_size, size_t size) {
  size_t room = block_room(heap, old_size, size);
  void *moved = block_alloc_hit(heap, room);
  if (unlikely(moved == NULL) && (moved = try_missed(heap, room)) == NULL &&
      (room == size || (moved = try_missed(heap, size)) == NULL)) {
    moved = size <= old_size ? block : shift(heap, block, old_size, size);
    return moved ? moved : refused(heap, size);
  }
  if (unlikely(old_size > CLASS_MAX) && is_run(block) && is_run(moved)) {
    large_transfer(moved, block, min_size(size, old_size));
  } else {
    memcpy(moved, block, min_size(size, old_size));
  }
  block_free(heap, block);
  return moved;
}

/* With the gate shut, the check is left to the free. */
static bool is_intact(const slub_heap *heap, struct cache *cache, void *block) {
  struct pass *pass = fork_gate_enter(heap);
  bool intact = pass == NULL || checked_verify(cache, block);
  fork_gate_leave(pass);
  return intact;
}

void *block_realloc_missed(slub_heap *heap, void *block, size_t size) {
  if (block == NULL) {
    return block_alloc(heap, size);
  }
  struct tag tag = map_tag(block);
  size_t old_size = size_of(heap, block, tag, "reallocate");
  struct cache *cache = class_at(heap, tag);
  bool checked = cache != NULL && cache->mode == CACHE_CHECKED;
  if (old_size == 0 || (checked && !is_intact(heap, cache, block))) {
    return refuse(EINVAL);
  }
  /* A checked block always moves, so that a stale pointer shows. */
  if (!checked && resize_in_place(heap, block, tag, old_size, size)) {
    return block;
  }
  return block_move(heap, block, old_size, size);
}

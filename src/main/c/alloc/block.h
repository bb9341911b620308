/* Blocks of any size: from a size class, or straight from the pages. `heap` is never NULL here. */
#pragma once

#include <string.h>

#include "cache/countdown.h"
#include "heap/heap.h"

/* CPU 0's stack for a size class, given its offset in the CPU table. */
INLINE struct stack *class_stacks(const struct heap_front *front, size_t offset) {
  return (struct stack *)((char *)front->stacks + offset);
}

INLINE void *class_alloc_hit(const struct heap_front *front, size_t size) {
  char *block;
  bool hit =
      likely(size < load_operand(&front->hit_limit)) &&
      hit_alloc(hit_stacks(class_stacks(front, class_column(size)), &front->cpus), 0, &block);
  return likely(hit) ? block : NULL;
}

/* What takes that hit's place while the heap samples. */
INLINE void *class_alloc_counted(const struct heap_front *front, size_t size) {
  char *block;
  bool hit =
      likely(size < load_operand(&front->counted_limit)) &&
      counted_alloc(hit_stacks(class_stacks(front, class_column(size)), &front->cpus), 0, &block);
  return hit ? block : NULL;
}

INLINE bool class_free_hit(const struct heap_front *front, void *block) {
  if (likely(load_operand(&front->kind) == HITS_FULL)) {
    return hit_push(&front->stacks, ID_CLASS, &front->cpus, block, 0, false);
  }
  return load_relaxed(&front->kind) == HITS_FAST &&
         hit_push(&front->stacks, ID_CLASS, &front->cpus, block, 0, true);
}

INLINE void *block_alloc_hit(const slub_heap *heap, size_t size) {
  return class_alloc_hit(&heap->front, size);
}

INLINE bool block_free_hit(const slub_heap *heap, void *block) {
  return class_free_hit(&heap->front, block);
}

/* The usable size of a live block of a size class that is neither checked nor watched; else 0. */
INLINE size_t block_size_hit(const slub_heap *heap, const void *block) {
  struct tag tag;
  if (!map_near_tag(block, &tag)) {
    return 0;
  }
  const struct front *front = front_of(tag);
  uint32_t offset = (uint32_t)(uintptr_t)block - tag.first;
  bool live = front->blocks_of == &heap->resources && front->size != 0 &&
              !(tag.id & (TAG_WATCHED | TAG_HOLLOW)) &&
              geometry_is_object(offset, front->multiplier) &&
              !link_is_marked(link_read(block), link_key(block, front->secret));
  return likely(live) ? front->size : 0;
}

/* What a caller that may not wait can still try, once those have missed. */
void *block_alloc_general(slub_heap *heap, size_t size);
bool block_free_general(const slub_heap *heap, void *block);

/* Every way to allocate in one. `align` is 0 or valid, and `node` is -1 for the usual one. */
void *block_alloc_as(slub_heap *heap, size_t size, size_t align, int node, bool zeroed);

/* These do everything but the hits above. */
void *block_alloc_missed(slub_heap *heap, size_t size);
void block_free_missed(slub_heap *heap, void *block);
void *block_realloc_missed(slub_heap *heap, void *block, size_t size);
size_t block_size_missed(slub_heap *heap, void *block, const char *action);

/* Moves a live block. If that is refused, one that was to shrink stays. */
void *block_move(slub_heap *heap, void *block, size_t old_size, size_t size);

INLINE void *block_alloc(slub_heap *heap, size_t size) {
  void *block = block_alloc_hit(heap, size);
  return likely(block) ? block : block_alloc_missed(heap, size);
}

INLINE void block_free(slub_heap *heap, void *block) {
  if (!block_free_hit(heap, block)) {
    block_free_missed(heap, block);
  }
}

/* The usable size; or 0, after a fault, if no live block starts there. */
INLINE size_t block_size(slub_heap *heap, void *block) {
  size_t size = block_size_hit(heap, block);
  return likely(size != 0) ? size : block_size_missed(heap, block, "measure");
}

/* True if a block of a size class may stay: it is not under half full, or no smaller class fits. */
INLINE bool block_stays(size_t old_size, size_t size) {
  return size <= old_size && ((size > old_size / 2 && old_size <= HEADROOM_MAX) ||
                              class_column(size) == class_column(old_size));
}

/*
 * What to allocate for a block that moves. Strings grow by a few bytes, and classes are close. But
 * where the new block may be checked, its red zone must follow the true size.
 */
INLINE size_t block_room(const slub_heap *heap, size_t old_size, size_t size) {
  size_t roomy = min_size(old_size + old_size / 2, HEADROOM_MAX);
  if (size >= roomy || size <= old_size || heap->checks) {
    return size;
  }
  compiler_barrier(); /* keeps the branch, so that the usual case need not wait for `old_size` */
  return roomy;
}

INLINE void *block_realloc(slub_heap *heap, void *block, size_t size) {
  size_t old_size = block_size_hit(heap, block);
  if (unlikely(old_size == 0)) {
    return block_realloc_missed(heap, block, size);
  }
  return block_stays(old_size, size) ? block : block_move(heap, block, old_size, size);
}

/* A size class is aligned to the largest power of two that divides it, up to a page. */
INLINE void *block_alloc_aligned_hit(const slub_heap *heap, size_t size, size_t align) {
  bool small = size <= CLASS_MAX && align <= GRANULE && is_power_of_two(align);
  return likely(small) ? block_alloc_hit(heap, align_up(max_size(size, 1), align)) : NULL;
}

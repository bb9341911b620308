/* Blocks of any size: from a size class, or straight from the pages. `heap` is never NULL here. */
#pragma once

#include "heap/heap.h"

INLINE bool block_alloc_hit(const slub_heap *heap, size_t size, void **block) {
  const struct resources *resources = &heap->resources;
  if (unlikely(size >= heap->hit_limit)) {
    return false;
  }
  struct stack *stacks =
      (struct stack *)((char *)resources->stacks + (class_of(size) << CPU_CACHE_SHIFT));
  if (unlikely(!rseq_pop(shared_rseq_offset, stacks, resources->cpu_count, block))) {
    return false;
  }
  link_write(*block, 0);
  return true;
}

INLINE bool block_free_hit(const slub_heap *heap, void *block) {
  struct tag tag;
  if (!map_near_tag(block, &tag)) {
    return false;
  }
  const struct resources *resources = &heap->resources;
  size_t local = tag.id & ID_CLASS;
  const struct front *front = (const struct front *)((const char *)heap->class_fronts + local);
  struct stack *stacks = (struct stack *)((char *)resources->stacks + local);
  return likely((tag.id ^ front->id) <= ID_NODE) &&
         front_free_onto(front, tag, block, block, stacks);
}

/* What a caller that may not wait can still try, once those have missed. */
void *block_alloc_general(slub_heap *heap, size_t size);
bool block_free_general(const slub_heap *heap, void *block);

/* Every way to allocate in one. `align` is 0 or valid, and `node` is -1 for the usual one. */
void *block_alloc_as(slub_heap *heap, size_t size, size_t align, int node, bool zeroed);

void *block_realloc(slub_heap *heap, void *block, size_t size);

/* The usable size; or 0, after a fault, if no live block starts there. */
size_t block_size(slub_heap *heap, void *block);

/* These do everything but the hits above. */
void *block_alloc_missed(slub_heap *heap, size_t size);
void block_free_missed(slub_heap *heap, void *block);

INLINE void *block_alloc(slub_heap *heap, size_t size) {
  void *block;
  return block_alloc_hit(heap, size, &block) ? block : block_alloc_missed(heap, size);
}

INLINE void block_free(slub_heap *heap, void *block) {
  if (!block_free_hit(heap, block)) {
    block_free_missed(heap, block);
  }
}

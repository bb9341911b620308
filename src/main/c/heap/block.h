/* Blocks of any size: from a size class, or straight from the pages. `heap` is never NULL here. */
#pragma once

#include "heap/heap.h"

INLINE bool block_alloc_hit(const slub_heap *heap, size_t size, void **block) {
  const struct host *host = &heap->host;
  if (unlikely(size >= heap->hit_limit)) {
    return false;
  }
  struct stack *stacks = (struct stack *)((char *)host->stacks + (class_of(size) << SLOT_SHIFT));
  if (unlikely(!rseq_pop(host->rseq, stacks, host->cpu_count, block))) {
    return false;
  }
  link_write(*block, 0);
  return true;
}

INLINE bool block_free_hit(const slub_heap *heap, void *block) {
  const struct leaf *leaf = map_leaf(block);
  if (unlikely(leaf == NULL)) {
    return false;
  }
  struct tag tag = map_tag_in(leaf, block);
  const struct front *front = front_of(tag);
  /* From the tag, not the front: the next allocation waits for this address. */
  struct stack *stacks = (struct stack *)((char *)heap->host.stacks + (tag.id & ID_SLOT));
  return likely(front->blocks_of == &heap->host) && front_free_hit(front, stacks, tag, block, 0);
}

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

/* What malloc and the C++ operators share. */
#pragma once

#include "alloc/block.h"

#define EXPORT __attribute__((visibility("default"), aligned(CACHE_LINE)))

extern HIDDEN slub_heap *malloc_heap; /* atomic; never NULL */

void *malloc_missed(size_t size);
void malloc_free_missed(void *block);

/* `align` is a power of two. */
void *malloc_aligned(size_t size, size_t align);

INLINE void *malloc_hit(size_t size) {
  return block_alloc_hit(load_acquire(&malloc_heap), size);
}

INLINE void malloc_free(void *block) {
  if (!block_free_hit(load_relaxed(&malloc_heap), block)) {
    malloc_free_missed(block);
  }
}

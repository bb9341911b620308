/* The functions of slub.h for blocks of any size. */
#include "alloc/block.h"
#include "alloc/relocate.h"
#include "api/binding.h"
#include "lifecycle/default_heap.h"

void *slub_heap_alloc(slub_heap *heap, size_t size) {
  heap = heap_or_default(heap);
  return likely(heap) ? block_alloc(heap, size) : NULL;
}

void slub_heap_free(slub_heap *heap, void *block) {
  if (likely(heap = heap_or_default(heap))) {
    block_free(heap, block);
  }
}

void *slub_heap_zalloc(slub_heap *heap, size_t size) {
  heap = heap_or_default(heap);
  void *block = likely(heap) ? block_alloc_hit(heap, size) : NULL;
  return likely(block) ? memset(block, 0, size)
                       : binding_heap_alloc(heap, size, 0, SLUB_ANY_NODE, true);
}

void *slub_heap_alloc_aligned(slub_heap *heap, size_t size, size_t align) {
  heap = heap_or_default(heap);
  void *block = likely(heap) ? block_alloc_aligned_hit(heap, size, align) : NULL;
  if (likely(block)) {
    return block;
  }
  return align ? binding_heap_alloc(heap, size, align, SLUB_ANY_NODE, false) : refuse(EINVAL);
}

void *slub_heap_alloc_node(slub_heap *heap, size_t size, int node) {
  return binding_heap_alloc(heap, size, 0, node, false);
}

void *slub_heap_realloc(slub_heap *heap, void *block, size_t size) {
  heap = heap_or_default(heap);
  return heap ? block_realloc(heap, block, size) : NULL;
}

size_t slub_heap_usable_size(slub_heap *heap, const void *block) {
  heap = block ? heap_or_default(heap) : NULL;
  return heap ? block_size(heap, (void *)block) : 0;
}

void *slub_heap_relocate(slub_heap *heap, void *block) {
  heap = block ? heap_or_default(heap) : NULL;
  return heap ? block_relocate(heap, block) : NULL;
}

void *slub_alloc(size_t size) {
  return slub_heap_alloc(NULL, size);
}

void *slub_zalloc(size_t size) {
  return slub_heap_zalloc(NULL, size);
}

void *slub_realloc(void *block, size_t size) {
  return slub_heap_realloc(NULL, block, size);
}

size_t slub_usable_size(const void *block) {
  return slub_heap_usable_size(NULL, block);
}

void slub_free(void *block) {
  slub_heap_free(NULL, block);
}

void *slub_alloc_aligned(size_t size, size_t align) {
  return slub_heap_alloc_aligned(NULL, size, align);
}

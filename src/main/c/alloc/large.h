/* Blocks that no size class serves, which come straight from the pages. No lock held. */
#pragma once

#include "heap/heap.h"

/* No address space is this large, and rounding it up cannot overflow. */
#define BLOCK_MAX ((size_t)1 << (ADDRESS_BITS - 1))

/* `align` is 0 or a power of two, and `node` is -1 for the usual one. Sets errno. */
void *large_alloc(slub_heap *heap, size_t size, size_t align, int node, bool zeroed);

/* These take any address that is in no slab. False or 0 if no large block starts there. */
bool large_free(slub_heap *heap, void *block);
size_t large_size(const slub_heap *heap, const void *block);

/* For a live one of `old_size` bytes. False if it cannot have the new size where it is. */
bool large_resize(slub_heap *heap, void *block, size_t old_size, size_t size);

/* Makes a live one larger, where the limits have no room for both old and new. Sets errno. */
void *large_shift(slub_heap *heap, void *block, size_t old_size, size_t size);

/* Gives a block just allocated the first `size` bytes of one that is about to be freed. */
void large_transfer(void *to, void *from, size_t size);

/* Creating a heap's caches: those that users name, and the size classes. */
#pragma once

#include "heap/alias.h"

/* The arguments are valid, and `node` is as in struct cache. NULL if out of memory. */
slub_cache *registry_create(slub_heap *heap, const char *name, size_t size,
                            const slub_cache_options *options, int node);

/* NULL if out of memory. */
slub_cache *registry_create_class(slub_heap *heap, size_t index);

INLINE slub_cache *registry_class(slub_heap *heap, size_t index) {
  slub_cache *alias = load_acquire(&heap->classes[index]);
  return likely(alias) ? alias : registry_create_class(heap, index);
}

/*
 * False if blocks of this size and alignment, which no size class serves, are not checked. Else
 * finds or creates their cache, which is NULL if out of memory.
 */
bool registry_large_class(slub_heap *heap, size_t size, size_t align, slub_cache **alias);

/* Heaps and caches for tests: each function here fails the test instead of returning an error. */
#pragma once

#include <stdbool.h>

#include "include/slub.h"

/* These heaps are validated and destroyed when the test returns. */
slub_heap *new_heap(const char *options);
slub_heap *simulated_heap(const char *options, uint32_t cpus, uint32_t nodes, size_t node_bytes);
void finish_heaps(void);

/* Checks the heap's own invariants, and the equation that slub_stats promises. */
void validate(slub_heap *heap);

/* A cache that shares its slabs with no other. */
slub_cache *new_cache(slub_heap *heap, const char *name, size_t size);
slub_cache *cache_with(slub_heap *heap, const char *name, size_t size, slub_cache_options options);

slub_stats heap_stats(slub_heap *heap);
slub_stats node_stats(slub_heap *heap, int node);
slub_stats cache_stats(slub_cache *cache);
slub_cache_info cache_info(slub_heap *heap, const char *name);
bool has_cache(slub_heap *heap, const char *name);

/* Allocates one by one, into an array of scratch memory. */
void **alloc_objects(slub_cache *cache, size_t count);
void free_objects(slub_cache *cache, void *const *objects, size_t count);
void **alloc_blocks(slub_heap *heap, size_t size, size_t count);
void free_blocks(slub_heap *heap, void *const *blocks, size_t count);

/* Allocates until the heap refuses with ENOMEM, and returns the count. */
size_t fill_heap(slub_heap *heap, size_t size, void **blocks, size_t capacity);
size_t fill_cache(slub_cache *cache, void **objects, size_t capacity);

void check_disjoint(void *const *objects, size_t count, size_t size);

/* Enough steps of decay for all that is idle to go back. */
void decay_fully(slub_heap *heap);

struct faults {
  int count;
  slub_fault_kind kind; /* this and the rest describe the latest */
  const void *address;
  char message[8192];
};

/* Records the heap's faults instead of aborting. */
struct faults *catch_faults(slub_heap *heap);

/* Exactly one fault came since the last check, it is this one, and its message has `words`. */
void check_fault(struct faults *faults, slub_fault_kind kind, const void *address,
                 const char *words);

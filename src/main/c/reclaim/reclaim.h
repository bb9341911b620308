/* Winning memory back: on request, or before an allocation is refused. No lock held. */
#pragma once

#include "heap/heap.h"

/* How many times to call reclaim_harder, trying again after each, before refusing. */
#define RECLAIM_ROUNDS 3

/* `only` is a cache that is at its own limit, or NULL. `round` counts from 0. */
void reclaim_harder(slub_heap *heap, struct cache *only, int round);

/* As slub_heap_trim. */
size_t reclaim_trim(slub_heap *heap);

/* The bytes that the heap has ever given back. */
uint64_t reclaim_returned(slub_heap *heap);

/* Each node's dirty bytes at some moment. */
struct dirty_bytes {
  size_t bytes[NODES_MAX];
};

struct dirty_bytes reclaim_measure(slub_heap *heap);

/* Gives back as much as has become dirty since. */
void reclaim_purge_since(slub_heap *heap, const struct dirty_bytes *before);

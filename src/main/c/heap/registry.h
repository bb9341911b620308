/* A heap's caches and their aliases: creating, merging, walking and closing them. */
#pragma once

#include "heap/heap.h"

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

/* The name of the oldest open alias of the cache with this id, in quotes. */
void registry_add_name(slub_heap *heap, uint32_t id, struct text *text);

/* For the heap's close: closes each alias, the newest first, and runs the destructors. */
void registry_finish_all(slub_heap *heap);
void registry_dispose_all(slub_heap *heap);

/*
 * A walk over the open caches, on the walker's stack. It holds no lock between steps, so callbacks
 * may run; a close waits until no walk is at its cache. A walk goes on to its end.
 */
struct visit {
  struct link link; /* in heap->visits while at a cache */
  struct cache *cache;
  uintptr_t thread;
  bool reclaiming;
};

/* The next cache, or NULL. Start with a zeroed visit. */
struct cache *visit_next(slub_heap *heap, struct visit *visit);

/* Waits until no walk is at a cache whose last alias is closed. Under heap->lock. */
void visit_await(slub_heap *heap, const struct cache *cache);

/* True if the calling thread is within a reclaim callback of this heap. */
bool visit_is_reclaiming(slub_heap *heap);

/* In the child of a fork: drops the walks of the threads that are gone. */
void visit_forget_others(slub_heap *heap);

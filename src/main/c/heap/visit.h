/* Walks over a heap's caches that let callbacks run on the way. */
#pragma once

#include "heap/heap.h"

/*
 * A walk over the open caches, on the walker's stack. It holds no lock between steps, so callbacks
 * may run; a close waits until no walk is at its cache. A walk goes on to its end.
 */
struct visit {
  struct link link; /* in heap->visits while at a cache */
  struct cache *cache;
  uintptr_t thread;
  bool reclaiming;
  /*
   * Only those that a refusal can win something from: the caches that have changed since their last
   * drain, or have a reclaim callback. So idle ones cost it nothing.
   */
  bool only_worth_asking;
  bool (*wants)(const struct cache *cache); /* called under heap->lock; NULL for all */
};

/* The next cache, or NULL. Start with a zeroed visit. */
struct cache *visit_next(slub_heap *heap, struct visit *visit);

/* These add a new cache to those, and take a closed one away. Under heap->lock. */
void visit_enlist(slub_heap *heap, struct cache *cache);
void visit_delist(slub_heap *heap, struct cache *cache);

/* Waits until no walk is at a cache whose last alias is closed. Under heap->lock. */
void visit_await(slub_heap *heap, const struct cache *cache);

/* True if the calling thread is within a reclaim callback of this heap. */
bool visit_is_reclaiming(slub_heap *heap);

/* In the child of a fork: drops the walks of the threads that are gone. */
void visit_forget_others(slub_heap *heap);

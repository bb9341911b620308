/*
 * What may stay idle in a heap whose decay has no thread, and which is therefore *unattended*. Any
 * call may be the last for a long time, so nothing can wait to see whether memory stays idle.
 *
 * *Idle* memory is the dirty runs, and the free objects of *sparse* caches, whose slabs are under
 * half full. There is one rule: 12 MiB may stay idle, and the heap's allowance on top of that,
 * which a repeating load earns (see heap/allowance.h). Beyond that the heap *sheds*: it drains and
 * thins the sparse caches, and purges dirty runs.
 *
 * A cache that has been shed is amid a wave of frees. Each of the last objects, which stay in
 * sheaves, would keep a slab of its own. So the cache is made *lean*: it keeps to the smallest
 * sheaves, and is shed again each time an eighth of its objects have gone. That ends with the wave.
 *
 * No lock below heaps_lock is held here.
 */
#pragma once

#include "heap/heap.h"

/* Lowers the budget while the heap is unattended, and restores it. */
void unattended_set(slub_heap *heap, bool unattended);

/* Applies the rule after a miss: of this cache, or with NULL of the pages. */
void unattended_look(slub_heap *heap, struct cache *cache);

/* The same for every cache, as the decay thread leaves. */
void unattended_take_over(slub_heap *heap);

/* For what decay or a trim has given back on purpose: needing it again earns nothing. */
void unattended_discount(slub_heap *heap, size_t bytes);

/* For a cache that is closing. Under heap->lock. */
void unattended_forget(struct cache *cache);

/*
 * Sampling, which records the sites of a few allocations: see debug/odds.h. No lock held.
 *
 * Allocation: while a heap samples, its fronts turn the first hit away, and the next one counts
 * (see cache/countdown.h). Whatever misses both comes here, where it is counted too.
 *
 * Free: the page map's tag has a bit set in a sample's granule, so a hit misses there. The sample's
 * neighbours then try again with the true tag. That goes on after a stop, as long as samples live.
 */
#pragma once

#include "debug/samples.h"
#include "heap/alias.h"

/* Starts sampling, or changes its interval; 0 stops it. False if out of memory. */
bool sampling_set(slub_heap *heap, size_t interval);

/* Makes a front's first hit fit the heap's sampling. For a new one, under heap->lock. */
void sampling_fit_front(const struct cache *cache, struct front *front);

/* Gives the heap one copy of its front to keep up to date, or with NULL takes it away. */
void sampling_share_front(slub_heap *heap, struct heap_front *copy);

/* The next three are for what has just been allocated. The first two want a heap that has sampled.
 * They keep errno. */

/* Counts an object on the caller's CPU. */
void sampling_count(struct cache *cache, void *object, size_t size);

/* Counts it on a countdown that the caller keeps, and returns what that becomes. */
uint32_t sampling_count_on(uint32_t countdown, struct cache *cache, void *object, size_t size);

/* Draws for a large block, which has no cache. */
void sampling_offer(slub_heap *heap, void *block, size_t size);

INLINE bool sampling_is_on(const slub_heap *heap) {
  return unlikely(load_acquire(&heap->resources.interval) != 0);
}

/* True if the object must not be freed by a hit with its true tag, since it may be a sample. */
INLINE bool sampling_may_track(const slub_heap *heap, const void *object) {
  const struct samples *samples = load_acquire(&heap->samples);
  return unlikely(samples != NULL) && samples_may_have(samples, object);
}

void sampling_forget(slub_heap *heap, const void *object);

/* Ends the tracking of what is about to be freed. */
INLINE void sampling_end(slub_heap *heap, const void *object) {
  if (sampling_may_track(heap, object)) {
    sampling_forget(heap, object);
  }
}

void sampling_move(slub_heap *heap, const void *from, void *to);

/* True while it is on, or a sample is live. */
bool sampling_watches(slub_heap *heap);

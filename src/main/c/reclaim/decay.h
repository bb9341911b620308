/*
 * Giving idle memory back: on one thread for all heaps, or else in the calls that miss.
 *
 * Decay takes four steps in each period. Each stock of spare sheaves, slabs or runs records its
 * lowest level over those steps. That much was never needed, so a repeating load keeps what it
 * uses. Hits leave no trace, so a step stops each stack: one that is in use then misses once, and
 * an idle one is drained.
 */
#pragma once

#include "heap/heap.h"
#include "os/generation.h"

/* One step, on the calling thread. True if the heap still keeps something that could go. */
bool decay_step(slub_heap *heap);

void decay_schedule(slub_heap *heap, struct cache *cache);

/*
 * Call after any slow path, with no lock held: it may have left something that can go idle. `cache`
 * is the one that missed, or NULL.
 */
INLINE void decay_request(slub_heap *heap, struct cache *cache) {
  if (heap->options.decay != 0 &&
      unlikely(load_relaxed(&heap->decay_requested) != os_generation() ||
               (cache != NULL && load_relaxed(&cache->lean)))) {
    decay_schedule(heap, cache);
  }
}

/*
 * A miss starts the thread, which ends when it has nothing to do. But a miss of malloc must not:
 * see malloc/decay_thread.h. There this starts it, and it stays until it is dismissed. `thread` is
 * set if it has started, and must be joined before the next start.
 */
void decay_start(slub_heap *heap, uintptr_t *thread);

/* Takes no lock. The thread leaves the heaps unattended, and ends. */
void decay_dismiss(void);

/* Takes a heap off the list, and waits for a step in progress. */
void decay_forget(slub_heap *heap);

/* The main thread has called pthread_exit: the process must be free to end with its last thread. */
void decay_main_thread_left(void *unused);

/* Giving idle memory back: on one thread for all heaps, which runs while any has some. */
#pragma once

#include "heap/heap.h"

/* One step, on the calling thread. True if the heap still keeps something that could go. */
bool decay_step(slub_heap *heap);

void decay_schedule(slub_heap *heap, bool allocating);

/* Call after any slow path, with no lock held: it may have left something that can go idle. */
INLINE void decay_request(slub_heap *heap, bool allocating) {
  if (unlikely(!load_relaxed(&heap->decay_requested)) && heap->options.decay != 0) {
    decay_schedule(heap, allocating);
  }
}

/* Takes a heap off the list, and waits for a step in progress. */
void decay_forget(slub_heap *heap);

/* In the child of a fork, which has no decay thread. Under heaps_lock. */
void decay_after_fork(void);

/* The main thread has called pthread_exit: the process must be free to end with its last thread. */
void decay_main_thread_left(void *unused);

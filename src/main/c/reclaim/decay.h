/* Giving idle memory back: on one thread for all heaps, which runs while any has some. */
#pragma once

#include "heap/heap.h"

/* One step, on the calling thread. True if the heap still keeps something that could go. */
bool decay_step(slub_heap *heap);

void decay_schedule(slub_heap *heap);

/* Call after any slow path, with no lock held: it may have left something that can go idle. */
INLINE void decay_request(slub_heap *heap) {
  if (unlikely(!load_relaxed(&heap->decay_requested)) && heap->options.decay != 0) {
    decay_schedule(heap);
  }
}

/*
 * malloc may be called under any lock of the C library, or from the child of a vfork, so it never
 * starts the thread. That starts when the program has just started one, and stays while the program
 * has any: each holds it, from before its start to its end. These two take no lock.
 */
uintptr_t decay_hold(void);
void decay_let_go(uintptr_t hold);

/* Starts the thread unless it runs, and schedules a step. */
void decay_start(slub_heap *heap);

/* Takes a heap off the list, and waits for a step in progress. */
void decay_forget(slub_heap *heap);

/* In the child of a fork, which has no decay thread. Under heaps_lock. */
void decay_after_fork(void);

/* The main thread has called pthread_exit: the process must be free to end with its last thread. */
void decay_main_thread_left(void *unused);

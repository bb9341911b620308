/*
 * Keeps malloc from waiting for a fork. The C library takes locks of its own after the fork
 * handlers have taken the heap's, and older handlers run then too. Whoever holds such a lock may
 * call malloc.
 *
 * So a slow path of malloc passes this gate before it takes any lock. A fork shuts the gate, and
 * waits for those within before it locks the heap. A call that finds the gate shut for long goes
 * without the heap: see alloc/detour.h.
 */
#pragma once

#include "heap/heap.h"

/* Counts some of the calls within. */
struct pass {
  uint32_t within;   /* atomic */
  uint64_t deadline; /* atomic; until when those calls last waited for a fork */
} LINE_ALIGNED;

/* Stands for a pass in a heap that is not malloc, which has no gate. */
extern HIDDEN struct pass no_gate;

struct pass *fork_gate_wait(void);

/* NULL if the caller must not take the heap's locks. */
INLINE struct pass *fork_gate_enter(const slub_heap *heap) {
  return heap->is_malloc ? fork_gate_wait() : &no_gate;
}

INLINE void fork_gate_leave(struct pass *pass) {
  /* The count is 0 in the child of a signal handler that forked from within. */
  if (pass != NULL && pass != &no_gate && load_relaxed(&pass->within) != 0) {
    __atomic_fetch_sub(&pass->within, 1, __ATOMIC_RELEASE);
  }
}

/* The thread that holds the locks for a fork, or 0. Atomic. It has nothing to wait for. */
extern HIDDEN uintptr_t forking_thread;

void fork_gate_shut(void);
void fork_gate_open(void);  /* in the parent */
void fork_gate_reset(void); /* in the child */

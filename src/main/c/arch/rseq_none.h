/* Where there are no sequences, every heap is in locked mode. Part of rseq.h. */
#pragma once

#include <pthread.h>

#define RSEQ_SUPPORTED false
#define RSEQ_SIGNATURE 0

INLINE char *thread_pointer(void) {
  return (char *)pthread_self();
}

INLINE uint32_t rseq_cpu(ptrdiff_t area) {
  (void)area;
  return UINT32_MAX;
}

INLINE void *rseq_pop(ptrdiff_t area, struct stack *stacks, uint32_t cpus) {
  (void)area, (void)stacks, (void)cpus;
  return NULL;
}

INLINE bool rseq_push(ptrdiff_t area, struct stack *stack, uint32_t cpu, void *object) {
  (void)area, (void)stack, (void)cpu, (void)object;
  return false;
}

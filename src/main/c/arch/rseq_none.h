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

INLINE bool rseq_pop(struct stacks stacks, size_t link_offset, char **object) {
  (void)stacks, (void)link_offset;
  *object = NULL;
  return false;
}

INLINE bool rseq_push(struct stacks stacks, struct pushed pushed, bool fast) {
  (void)stacks, (void)pushed, (void)fast;
  return false;
}

/* Where there are no sequences, every heap is in locked mode. Part of rseq.h. */
#pragma once

#define RSEQ_SUPPORTED false

INLINE uint32_t rseq_cpu(ptrdiff_t area) {
  (void)area;
  return UINT32_MAX;
}

INLINE bool rseq_pop(ptrdiff_t area, struct stack *stacks, uint32_t cpus, void **object) {
  (void)area, (void)stacks, (void)cpus, (void)object;
  return false;
}

INLINE bool rseq_push(ptrdiff_t area, struct stack *stacks, uint32_t cpus, uint32_t id,
                      void *object) {
  (void)area, (void)stacks, (void)cpus, (void)id, (void)object;
  return false;
}

/*
 * While a heap samples, each CPU counts down the allocations of each cache to the next one that
 * must miss. A *countdown* has that number, from 1, above a low byte that only profile/sampling.c
 * reads. It is 0 until it is first drawn.
 *
 * A countdown is changed with no lock or sequence. A thread that is preempted may lose a step or
 * repeat one, which favours no site.
 */
#pragma once

#include "cache/hit.h"

#define COUNTDOWN_STEP 256U

INLINE bool countdown_allows_hit(uint32_t countdown) {
  return countdown >= 2 * COUNTDOWN_STEP;
}

/* As hit_alloc, but it counts. */
INLINE bool counted_alloc(struct stacks stacks, size_t link_offset, char **object) {
  uint32_t cpu = rseq_cpu(stacks.area);
  if (unlikely(cpu >= *stacks.cpus)) {
    return false;
  }
  uint32_t *countdown = &stack_of(stacks.first, cpu)->countdown;
  uint32_t left = load_relaxed(countdown);
  if (unlikely(!countdown_allows_hit(left) || !hit_alloc(stacks, link_offset, object))) {
    return false;
  }
  store_relaxed(countdown, left - COUNTDOWN_STEP);
  return true;
}

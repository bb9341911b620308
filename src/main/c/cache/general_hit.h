/* The general hits: slower ones that serve every mode, every place of the link, and addresses that
 * are not near. They never wait either. `stacks` is CPU 0's. */
#pragma once

#include "cache/countdown.h"

/*
 * Locked mode: by a hash of the thread pointer, a thread and the CPU that it last missed on, since
 * asking the kernel costs more than a hit. A wrong hint soon meets a held lock, which is a miss.
 */
#define CPU_HINTS 4096
extern HIDDEN uintptr_t cpu_hints[CPU_HINTS]; /* atomic */

INLINE uintptr_t *cpu_hint(void) {
  return &cpu_hints[((uintptr_t)thread_pointer() * 0x9e3779b97f4a7c15U >> 32) % CPU_HINTS];
}

/* Asks for the caller's CPU in locked mode, and notes it as its hint. May be beyond the table. */
uint32_t cpu_refresh_hint(const struct resources *resources);

INLINE uint32_t cpu_for_hit(const struct resources *resources) {
  uintptr_t cpu = load_relaxed(cpu_hint()) ^ (uintptr_t)thread_pointer() << 16;
  return likely(cpu < resources->cpu_count && resources->hinted)
             ? (uint32_t)cpu
             : fold_cpu(resources, cpu_refresh_hint(resources));
}

/* As rseq_pop and rseq_push, under the CPU's lock. */

INLINE bool locked_pop(const struct resources *resources, struct stack *stacks, size_t link_offset,
                       char **object) {
  uint32_t cpu = cpu_for_hit(resources);
  struct lock *lock = &resources->cpus[cpu].lock;
  struct stack *stack = stack_of(stacks, cpu);
  if (unlikely(!lock_try(lock))) {
    return false;
  }
  bool popped = (uintptr_t)stack->top > (uintptr_t)stack->bottom;
  *object = likely(popped) ? stack->top[-1] : NULL;
  if (likely(popped) && link_offset != LINK_ELSEWHERE) {
    popped = link_read((link_word *)(*object + link_offset)) == link_key(*object, stack->secret);
  }
  if (likely(popped)) {
    stack->top--;
  }
  lock_release(lock);
  return popped;
}

INLINE bool locked_push(const struct resources *resources, struct stack *stacks,
                        struct pushed pushed, bool fast) {
  uint32_t cpu = cpu_for_hit(resources);
  struct lock *lock = &resources->cpus[cpu].lock;
  struct stack *stack = stack_of(stacks, cpu);
  if (unlikely(!lock_try(lock))) {
    return false;
  }
  uint64_t key = link_key(pushed.object, stack->secret);
  bool taken =
      (uintptr_t)stack->top < (uintptr_t)stack->end && stack->id == pushed.id &&
      geometry_is_object(pushed.offset, stack->multiplier) &&
      (fast ? stack->top[-1] != pushed.object : !link_is_marked(link_read(pushed.link), key));
  if (likely(taken)) {
    link_write(pushed.link, key);
    *stack->top++ = pushed.object;
  }
  lock_release(lock);
  return taken;
}

/* The CPU whose countdowns the caller's allocations count on. */
INLINE uint32_t cpu_for_count(const struct resources *resources) {
  return resources->rseq ? fold_cpu(resources, current_cpu(resources)) : cpu_for_hit(resources);
}

/* NULL on a miss. Clears the link, unless that is LINK_ELSEWHERE. Counts while the heap samples. */
INLINE void *general_alloc(const struct resources *resources, struct stack *stacks,
                           size_t link_offset) {
  uint32_t *countdown = NULL;
  uint32_t left = 0;
  if (unlikely(load_relaxed(&resources->interval) != 0)) {
    countdown = &stack_of(stacks, cpu_for_count(resources))->countdown;
    if (!countdown_allows_hit(left = load_relaxed(countdown))) {
      return NULL;
    }
  }
  char *object;
  bool popped = resources->rseq
                    ? rseq_pop((struct stacks){rseq_offset(), stacks, &resources->cpu_count},
                               link_offset, &object)
                    : locked_pop(resources, stacks, link_offset, &object);
  if (likely(popped) && link_offset != LINK_ELSEWHERE) {
    link_write((link_word *)(object + link_offset), 0);
  }
  if (unlikely(countdown != NULL) && popped) {
    store_relaxed(countdown, left - COUNTDOWN_STEP);
  }
  return popped ? object : NULL;
}

INLINE bool general_free(const struct resources *resources, struct stack *stacks,
                         struct pushed pushed, bool fast) {
  return resources->rseq ? rseq_push((struct stacks){rseq_offset(), stacks, &resources->cpu_count},
                                     pushed, fast)
                         : locked_push(resources, stacks, pushed, fast);
}

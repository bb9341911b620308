/* The general hits: slower ones that serve every mode, every place of the link, and addresses that
 * are not near. They never wait either. `stacks` is CPU 0's, and `geometry` is NULL where the link
 * starts the object. */
#pragma once

#include "cache/hit.h"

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

INLINE link_word *general_link(const struct geometry *geometry, void *object) {
  return geometry ? slab_link(geometry, object) : object;
}

INLINE void *locked_pop(const struct resources *resources, struct stack *stacks) {
  uint32_t cpu = cpu_for_hit(resources);
  struct lock *lock = &resources->cpus[cpu].lock;
  struct stack *stack = stack_of(stacks, cpu);
  if (unlikely(!lock_try(lock))) {
    return NULL;
  }
  void *object = likely((uintptr_t)stack->top > (uintptr_t)stack->bottom) ? *--stack->top : NULL;
  lock_release(lock);
  return object;
}

INLINE bool locked_push(const struct resources *resources, struct stack *stacks,
                        const struct geometry *geometry, struct tag tag, void *object) {
  uint32_t cpu = cpu_for_hit(resources);
  struct lock *lock = &resources->cpus[cpu].lock;
  struct stack *stack = stack_of(stacks, cpu);
  link_word *link = stack_accepts(stack, tag, object) ? general_link(geometry, object) : NULL;
  if (unlikely(link == NULL)) {
    return false;
  }
  uint64_t key = link_key(object, stack->secret);
  if (unlikely(link_is_marked(link_read(link), key) || !lock_try(lock))) {
    return false;
  }
  bool room = (uintptr_t)stack->top < (uintptr_t)stack->end;
  if (likely(room)) {
    link_write(link, key);
    *stack->top++ = object;
  }
  lock_release(lock);
  return room;
}

INLINE void *general_alloc(const struct resources *resources, struct stack *stacks,
                           const struct geometry *geometry) {
  void *object = resources->rseq ? rseq_pop(rseq_offset(), stacks, resources->cpu_count)
                                 : locked_pop(resources, stacks);
  link_word *link = object ? general_link(geometry, object) : NULL;
  if (likely(link != NULL)) {
    link_write(link, 0);
  }
  return object;
}

/* Any address will do, with its tag. */
INLINE bool general_free(const struct resources *resources, struct stack *stacks,
                         const struct geometry *geometry, struct tag tag, void *object) {
  if (!resources->rseq) {
    return locked_push(resources, stacks, geometry, tag, object);
  }
  ptrdiff_t area = rseq_offset();
  uint32_t cpu = rseq_cpu(area);
  if (unlikely(cpu >= resources->cpu_count)) {
    return false;
  }
  struct stack *stack = stack_of(stacks, cpu);
  link_word *link = stack_accepts(stack, tag, object) ? general_link(geometry, object) : NULL;
  return link != NULL && stack_mark_and_push(area, stack, cpu, object, link);
}

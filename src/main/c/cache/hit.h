/* The hits: allocation from, and free into, this CPU's sheaf. They take no lock and count nothing.
 * On a miss nothing has changed. */
#pragma once

#include "cache/front.h"

INLINE struct stack *stack_of(struct stack *stacks, uint32_t cpu) {
  return (struct stack *)((char *)stacks + ((size_t)cpu << CPU_SHIFT));
}

/* True if the stack is for the tag's cache and node, and an object starts at the address. */
INLINE bool stack_accepts(const struct stack *stack, struct tag tag, const void *address) {
  uint64_t bound = load_acquire(&stack->bound);
  uint32_t offset = (uint32_t)(uintptr_t)address - tag.first;
  return likely(load_relaxed(&stack->id) == tag.id) &&
         likely(geometry_is_object(offset, load_relaxed(&stack->multiplier), bound));
}

/* For an object that the stack accepts. The mark goes first: a push gives the object up. */
INLINE bool stack_mark_and_push(ptrdiff_t area, struct stack *stack, uint32_t cpu, void *object,
                                link_word *link) {
  uint64_t key = link_key(object, stack->secret);
  uint64_t before = link_read(link);
  if (unlikely(link_is_marked(before, key))) {
    return false;
  }
  link_write(link, key);
  if (likely(rseq_push(area, stack, cpu, object))) {
    return true;
  }
  link_write(link, before);
  return false;
}

/* For these two, `stacks` is CPU 0's, and `cpus` is hit_cpus. Here it is not 0. */
INLINE void *hit_alloc(struct stack *stacks, uint32_t cpus, size_t link_offset) {
  char *object = rseq_pop(load_relaxed(&rseq_fixed_offset), stacks, cpus);
  if (likely(object != NULL)) {
    link_write((link_word *)(object + link_offset), 0);
  }
  return object;
}

/* Any address will do, with its tag. */
INLINE bool hit_free(struct stack *stacks, uint32_t cpus, size_t link_offset, struct tag tag,
                     char *object) {
  ptrdiff_t area = load_relaxed(&rseq_fixed_offset);
  uint32_t cpu = rseq_cpu(area);
  if (unlikely(cpu >= cpus)) {
    return false;
  }
  struct stack *stack = stack_of(stacks, cpu);
  return stack_accepts(stack, tag, object) &&
         stack_mark_and_push(area, stack, cpu, object, (link_word *)(object + link_offset));
}

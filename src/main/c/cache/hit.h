/*
 * The hits: allocation from, and free into, this CPU's sheaf. They take no lock and count nothing.
 * They miss on whatever looks wrong, and leave the report to the slow path.
 */
#pragma once

#include "cache/front.h"

INLINE struct stack *stack_of(struct stack *stacks, uint32_t cpu) {
  return (struct stack *)((char *)stacks + ((size_t)cpu << CPU_SHIFT));
}

/* For a front whose kind is not HITS_GENERAL: then every thread's rseq area is at one offset. */
INLINE struct stacks hit_stacks(struct stack *first, const uint32_t *cpus) {
  return (struct stacks){load_relaxed(&rseq_fixed_offset), first, cpus};
}

INLINE struct pushed pushed_of(void *object, void *link, struct tag tag) {
  return (struct pushed){object, link, tag.id, (uint32_t)(uintptr_t)object - tag.first};
}

INLINE bool hit_alloc(struct stacks stacks, size_t link_offset, char **object) {
  if (unlikely(!rseq_pop(stacks, link_offset, object))) {
    return false;
  }
  link_write((link_word *)(*object + link_offset), 0);
  if (*object == NULL) {
    __builtin_unreachable(); /* spares the caller its own test */
  }
  return true;
}

/* Any address will do. `columns` picks the bits of its tag that add to `first`. */
INLINE bool hit_push(struct stack *const *first, uint32_t columns, const uint32_t *cpus,
                     char *object, size_t link_offset, bool fast) {
  struct tag tag;
  return map_near_tag(object, &tag) &&
         rseq_push(hit_stacks((struct stack *)((char *)*first + (tag.id & columns)), cpus),
                   pushed_of(object, object + link_offset, tag), fast);
}

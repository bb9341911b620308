/*
 * The hits: allocation from, and free into, this CPU's sheaf. They take no lock and count nothing.
 * On a miss nothing has changed.
 */
#pragma once

#include "cache/resources.h"
#include "slab/slab.h"

struct cache;

/* All that a hit reads of a cache, in one cache line. Constant, but where said. */
struct front {
  struct stack *stacks; /* CPU 0's */
  uint64_t secret;
  uint64_t multiplier;
  uint64_t bound;                    /* 0 where only the general hits will do */
  const struct resources *blocks_of; /* for a size class, its heap; else NULL */
  struct cache *cache;               /* atomic; NULL once closed */

  uint32_t cpus; /* the heap's; 0 if `bound` is, and once closed */
  uint32_t id;
  uint32_t link_offset;
} LINE_ALIGNED;

/*
 * A cache's id has its front's index in the high half and, for a size class, the offset of its
 * column in the CPU table. A tag adds the node. No cache has the first front.
 */
#define FRONTS 65536
#define ID_FRONT_SHIFT 16
#define ID_CLASS (((uint32_t)TABLE_COLUMNS - 1) << CPU_CACHE_SHIFT)
#define ID_NODE ((uint32_t)NODES_MAX - 1)
_Static_assert(NODES_MAX <= 1 << CPU_CACHE_SHIFT && CPU_SHIFT <= ID_FRONT_SHIFT,
               "the three fit an id");

_Static_assert(TAG_WATCHED > ID_CLASS && TAG_WATCHED >> ID_FRONT_SHIFT == 0, "and leave a bit");

extern HIDDEN struct front fronts[FRONTS];
extern HIDDEN struct lock fronts_lock; /* exposed for fork alone */

/* A front that is zero but for its id, or NULL. */
struct front *front_take(void);
void front_give(struct front *front);

INLINE const struct front *front_of(struct tag tag) {
  return &fronts[tag.id >> ID_FRONT_SHIFT];
}

INLINE bool front_alloc_hit(const struct front *front, void **object) {
  uint32_t cpus = load_relaxed(&front->cpus);
  if (unlikely(cpus == 0) || unlikely(!rseq_pop(shared_rseq_offset, front->stacks, cpus, object))) {
    return false;
  }
  link_write((link_word *)((char *)*object + front->link_offset), 0);
  return true;
}

/*
 * `tag` is the address's, and names this front. The caller says where the stacks are, since it may
 * know that before it knows the front. The mark goes first: a push gives the object up.
 */
INLINE bool front_free_onto(const struct front *front, struct tag tag, void *object,
                            link_word *link, struct stack *stacks) {
  uint32_t offset = (uint32_t)(uintptr_t)object - tag.first;
  if (unlikely(!geometry_is_object(offset, front->multiplier, front->bound))) {
    return false;
  }
  uint64_t key = link_key(object, front->secret);
  uint64_t before = link_read(link);
  if (unlikely(link_is_marked(before, key))) {
    return false;
  }
  link_write(link, key);
  if (likely(rseq_push(shared_rseq_offset, stacks, front->cpus, tag.id, object))) {
    return true;
  }
  link_write(link, before);
  return false;
}

INLINE bool front_free_hit(const struct front *front, struct tag tag, void *object) {
  link_word *link = (link_word *)((char *)object + front->link_offset);
  return front_free_onto(front, tag, object, link, front->stacks);
}

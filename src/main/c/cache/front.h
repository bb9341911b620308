/*
 * The hits: allocation from, and free into, this CPU's sheaf. They take no lock and count nothing.
 * On a miss nothing has changed.
 */
#pragma once

#include "cache/host.h"
#include "slab/slab.h"

struct cache;

/* All that a hit reads of a cache, in one cache line. Constant, but where said. */
struct front {
  struct stack *stacks; /* CPU 0's */
  ptrdiff_t rseq;       /* atomic; 0 where only the general hits will do, and once closed */
  uint64_t secret;
  uint64_t multiplier;
  uint64_t bound;
  const struct host *blocks_of; /* for a size class, its heap; else NULL */
  struct cache *cache;          /* atomic; NULL once closed */
  uint32_t id;
  uint16_t cpus;
  uint16_t link_offset;
} LINE_ALIGNED;

/* An id is a front's offset in this table. A tag adds the node. No cache has the first front. */
#define FRONTS 65536
#define ID_NODE ((uint32_t)NODES_MAX - 1)
_Static_assert(sizeof(struct front) == NODES_MAX, "a node fits in the low bits of an offset");

extern HIDDEN struct front fronts[FRONTS];
extern HIDDEN struct lock fronts_lock; /* exposed for fork alone */

/* A front that is zero but for its id, or NULL. */
struct front *front_take(void);
void front_give(struct front *front);

INLINE const struct front *front_of(struct tag tag) {
  return (const struct front *)((const char *)fronts + (tag.id & ~ID_NODE));
}

INLINE bool front_alloc_hit(const struct front *front, void **object) {
  ptrdiff_t rseq = load_relaxed(&front->rseq);
  if (unlikely(rseq == 0) || unlikely(!rseq_pop(rseq, front->stacks, front->cpus, object))) {
    return false;
  }
  link_write((link_word *)((char *)*object + front->link_offset), 0);
  return true;
}

INLINE bool front_has_object(const struct front *front, struct tag tag, const void *address) {
  uint32_t offset = (uint32_t)(uintptr_t)address - tag.first;
  return geometry_is_object(offset, front->multiplier, front->bound);
}

/* `tag` is the address's, and names this front. The mark goes first: a push gives the object up. */
INLINE bool front_free_hit(const struct front *front, struct tag tag, void *object,
                           size_t link_offset) {
  ptrdiff_t rseq = load_relaxed(&front->rseq);
  if (unlikely(rseq == 0) || unlikely(!front_has_object(front, tag, object))) {
    return false;
  }
  link_word *link = (link_word *)((char *)object + link_offset);
  uint64_t key = link_key(object, front->secret);
  uint64_t before = link_read(link);
  if (unlikely(link_is_marked(before, key))) {
    return false;
  }
  link_write(link, key);
  if (likely(rseq_push(rseq, front->stacks, front->cpus, tag.id, object))) {
    return true;
  }
  link_write(link, before);
  return false;
}

/* The general hits, for where `rseq` is 0: locked mode and off-slab links. Elsewhere they miss. */
void *front_alloc_general(const struct front *front);
bool front_free_general(const struct front *front, struct tag tag, void *object);

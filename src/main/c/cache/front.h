/* Fronts: what a call needs of a cache first, and the table that leads from a tag to its cache. */
#pragma once

#include "cache/resources.h"
#include "slab/slab.h"

struct cache;

/* Which hits a front has. Under HITS_FAST a free does not read its object: see docs/design.md. */
enum hit_kind { HITS_GENERAL, HITS_FULL, HITS_FAST };

INLINE enum hit_kind hit_kind_for(const struct resources *resources, bool fast) {
  return !resources->fixed_areas ? HITS_GENERAL : fast ? HITS_FAST : HITS_FULL;
}

/* One cache line. Constant, but where said. */
struct front {
  uint32_t cpus;        /* first, so that a sequence needs no second register to find it */
  uint32_t kind;        /* atomic; HITS_GENERAL where links are off-slab, and once closed */
  struct stack *stacks; /* CPU 0's */
  uint64_t secret;
  uint64_t multiplier;
  const struct resources *blocks_of; /* for a size class, its heap; else NULL */
  struct cache *cache;               /* atomic; NULL once closed */

  uint32_t id;
  uint32_t link_offset;
  uint32_t size;      /* of an object; 0 for a checked cache, whose objects each have their own */
  uint32_t first_hit; /* atomic; 0 if an allocation must go to the general hit */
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

_Static_assert(TAG_HOLLOW > ID_CLASS && TAG_WATCHED >> ID_FRONT_SHIFT == 0, "and leave two bits");

extern HIDDEN struct front fronts[FRONTS];
extern HIDDEN struct lock fronts_lock; /* exposed for fork alone */

/* A front that is zero but for its id, or NULL. */
struct front *front_take(void);
void front_give(struct front *front);

INLINE const struct front *front_of(struct tag tag) {
  return &fronts[tag.id >> ID_FRONT_SHIFT];
}

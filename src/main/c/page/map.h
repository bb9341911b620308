/*
 * The page map: from any address to what lies there, for all heaps, without a lock. It works in
 * granules of 4 KiB, whatever the page size. Leaves are never freed.
 *
 * Invariants, kept under the lock of the pages that own the address:
 *   the tag is not 0             exactly in the granules of a slab
 *   the run is not NULL          exactly there, and in the first and last granule of other runs
 */
#pragma once

#include "base/bits.h"
#include "os/memory.h"

#define ADDRESS_BITS 48
#define GRANULE_SHIFT 12
#define GRANULE ((size_t)1 << GRANULE_SHIFT)
#define LEAF_SHIFT 30
#define LEAF_GRANULES ((size_t)1 << (LEAF_SHIFT - GRANULE_SHIFT))

/* Reservations are made of whole, aligned extents: the unit in which they are mapped. */
#define EXTENT (4 * MIB)

struct run;
struct reservation;

/* All that a free needs to know of a slab. */
struct tag {
  uint32_t first; /* the low bits of its first object's address */
  uint32_t id;    /* its cache and node */
};

/* Set in an id to make the hits miss in that granule. Only they see it: map_tag leaves it out. */
#define TAG_WATCHED ((uint32_t)1 << 15)

/* Set in an id where the page has gone back, so that no object that starts there passes for live.
 */
#define TAG_HOLLOW ((uint32_t)1 << 14)

struct leaf {
  struct tag *tags; /* constant; a part of map_near.tags, if the leaf is near */
  struct reservation *reservations[GIB / EXTENT];
  uint8_t suspended[GIB / EXTENT]; /* see reservation_suspend */
  uint8_t huge[GIB / HUGE_PAGE];   /* atomic; see huge.h */
  struct run *runs[LEAF_GRANULES];
};

/*
 * The tags of the zone (see zone.h) lie in one array, which grows with it. Their addresses are
 * "near": a hit finds their tags with one load, and misses on any other address.
 */
struct near {
  uintptr_t base;  /* atomic; a hit may see it unset, and then no address is near it */
  size_t granules; /* atomic; only grows, and is 0 until the others are set */
  struct tag *tags;
};

extern HIDDEN struct near map_near;

extern HIDDEN struct leaf *map_leaves[(size_t)1 << (ADDRESS_BITS - LEAF_SHIFT)];

INLINE struct leaf *map_leaf(const void *address) {
  size_t index = (uintptr_t)address >> LEAF_SHIFT;
  return likely(index < length_of(map_leaves)) ? load_acquire(&map_leaves[index]) : NULL;
}

INLINE size_t map_granule(const void *address) {
  return ((uintptr_t)address >> GRANULE_SHIFT) & (LEAF_GRANULES - 1);
}

/* Steady while the caller holds an object of the slab. For a bad address, any recent value. */
INLINE struct tag tag_read(const struct tag *tag) {
  return (struct tag){load_relaxed(&tag->first), load_relaxed(&tag->id)};
}

INLINE bool map_near_tag(const void *address, struct tag *tag) {
  size_t granule = ((uintptr_t)address - load_operand(&map_near.base)) >> GRANULE_SHIFT;
  if (unlikely(granule >= load_operand_acquire(&map_near.granules))) {
    return false;
  }
  compiler_barrier();
  const struct tag *entry = &map_near.tags[granule];
  *tag = (struct tag){load_operand(&entry->first), load_operand(&entry->id)};
  return true;
}

INLINE struct tag map_tag(const void *address) {
  struct tag tag = {0};
  const struct leaf *leaf = map_near_tag(address, &tag) ? NULL : map_leaf(address);
  tag = leaf ? tag_read(&leaf->tags[map_granule(address)]) : tag;
  return (struct tag){tag.first, tag.id & ~TAG_WATCHED};
}

/* For the address of a live object. One caller at a time. */
INLINE void map_watch(const void *address, bool watched) {
  uint32_t id = map_tag(address).id | (watched ? TAG_WATCHED : 0);
  store_relaxed(&map_leaf(address)->tags[map_granule(address)].id, id);
}

/* These two want an address within a reservation. */
INLINE struct run *map_run(const void *address) {
  return load_relaxed(&map_leaves[(uintptr_t)address >> LEAF_SHIFT]->runs[map_granule(address)]);
}

INLINE void map_set_run(const void *address, struct run *run) {
  store_relaxed(&map_leaves[(uintptr_t)address >> LEAF_SHIFT]->runs[map_granule(address)], run);
}

/* Any address will do. NULL if no heap has ever reserved it. */
struct reservation *map_reservation(const void *address);

/* For an address within a reservation. */
INLINE uint8_t *map_suspended(const void *address) {
  return &map_leaf(address)->suspended[((uintptr_t)address & (GIB - 1)) / EXTENT];
}

/* The next two are called under the reservations' lock. */

/* Makes a range near, once. Its tags will be mapped at `tags`, as they are needed. */
void map_set_near(uintptr_t base, size_t size, struct tag *tags);

/* Enters new extents. False if out of memory, or if another reservation has one of them. */
bool map_add(char *base, size_t size, struct reservation *reservation);

/* Sets every granule of a range. */
void map_fill(const char *base, size_t size, struct tag tag, struct run *run);

/* Clears a range's entries, giving back the map's own pages where they describe nothing else. */
void map_purge(const char *base, size_t size);

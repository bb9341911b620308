/*
 * Sheaves, which are arrays of unlisted objects, and the depots that pass them between CPUs.
 *
 * A CPU's main sheaf starts small and doubles at a miss. At its largest the CPU adds a spare, and
 * trades full sheaves for empty ones at the depot. A full depot turns sheaves away. It grows only
 * if an allocation later finds it empty, and so could have used one of them.
 */
#pragma once

#include "cache/cache.h"

/* The capacity that a CPU starts with, if the cache's maximum is no less. */
#define SHEAF_MIN 14

/* Belongs to one CPU cache, under its CPU's lock, or to one depot. */
struct sheaf {
  struct sheaf *next; /* in a list */
  uint16_t count;     /* of a main sheaf, true only while its stack is stopped and synced */
  uint16_t capacity;
  uint16_t node; /* whose descriptors it is made of */
  void *objects[];
};

/*
 * The secret for the keys of its objects. Under checks=fast, a double free can leave copies of an
 * address in two sheaves, and two CPUs could hand both out at once. So there each sheaf has its own
 * secret, and the link is right only for the later copy. The sheaf's address goes into the high
 * half, which leaves the mark as it is. That address is a multiple of 4, so the link never decodes
 * to a place with PLACE_LISTED, and cannot be taken for one on a freelist.
 */
INLINE uint64_t sheaf_secret(const struct cache *cache, const struct sheaf *sheaf) {
  return cache->geometry.secret ^ (cache->fast ? (uintptr_t)sheaf << 32 : 0);
}

/* Changes the secret of unlisted objects. A wrong link stays wrong. */
void rekey(void *const *objects, size_t count, uint64_t from, uint64_t to);

/*
 * Few large objects fit in a sheaf, and a CPU that swaps two such sheaves misses all the time. So
 * it has one, with no spare and no depot, which each miss leaves half full. Constructed objects
 * are worth the depot all the same.
 */
INLINE bool sheaf_is_alone(const struct geometry *geometry) {
  return geometry->stride > 4 * KIB && !geometry->keeps_state;
}

/* The most objects that one sheaf of a cache should hold. */
uint32_t sheaf_max_for(const struct resources *resources, const struct geometry *geometry,
                       size_t cache_limit);

/*
 * Given a sheaf or NULL, returns one with the same objects: of `capacity` if the budget allows,
 * else the one given, else a small one, else NULL.
 */
struct sheaf *sheaf_fit(struct cache *cache, uint32_t node, struct sheaf *sheaf, uint32_t capacity);

/* Returns its objects to their slabs. */
void sheaf_flush(struct cache *cache, struct sheaf *sheaf);

/* Returns the older half. */
void sheaf_halve(struct cache *cache, struct sheaf *sheaf);

/* Flushes it and frees it. NULL does nothing. */
void sheaf_destroy(struct cache *cache, struct sheaf *sheaf);

/* Frees it, leaving its objects and its share of the budget to the caller. NULL does nothing. */
void sheaf_dispose(struct cache *cache, struct sheaf *sheaf);

/* Trades a full sheaf for an empty one or NULL, in `*sheaf`. False if the depot wants no more. */
bool depot_put(struct cache *cache, uint32_t node, struct sheaf **sheaf);

/* Trades an empty sheaf or NULL for a full one. False if the depot has none. */
bool depot_take(struct cache *cache, uint32_t node, struct sheaf **sheaf);

/* Destroys all the depot's sheaves, or as one step of decay those that are idle. True if any. */
bool depot_drain(struct cache *cache, uint32_t node, bool all);

INLINE size_t sheaf_budget(const struct cache *cache, size_t capacity) {
  return capacity * cache->geometry.stride;
}

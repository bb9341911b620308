/*
 * Giving back the free pages within the partial slabs of a cache. No lock held.
 *
 * Decay thins a partial slab that has not been needed for a whole period, and a trim or a refusal
 * thins all. Allocation takes a hollow slab before it makes a new one, and lists the parked objects
 * again.
 */
#pragma once

#include "cache/cache.h"

enum thinning {
  THIN_IDLE,   /* one step of decay: the slabs that have not been needed of late */
  THIN_SPARSE, /* those that are likely to have a free page */
  THIN_ALL,
};

/* True if it passed over a slab. */
bool cache_thin(struct cache *cache, enum thinning which);

/*
 * Gives back the pages that THIN_IDLE has left resident, as it does in a heap with no limit. Call
 * it once all caches are thinned: a purge splits the huge page that others have yet to read, and a
 * virtual machine may then fault on each small one. True if it must be called again.
 */
bool cache_purge_thinned(struct cache *cache);

/* Taking back what CPUs and nodes keep at hand: all of it, or what has been idle. */
#pragma once

#include "cache/cache.h"

/* Empties every sheaf, and gives up the active and spare slabs. */
void cache_drain(struct cache *cache);

/* One step of decay. True if the cache still keeps something that could go. */
bool cache_decay(struct cache *cache);

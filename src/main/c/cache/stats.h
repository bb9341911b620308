/* A cache's figures, worked out when asked for, so that the hits need not count. */
#pragma once

#include "cache/cache.h"

/* Adds a node's figures. Under heap->lock. */
void cache_add_stats(struct cache *cache, uint32_t index, slub_stats *stats);

/* The statistics of heaps and caches. */
#pragma once

#include "heap/alias.h"

/* The nodes from `first` up to `end`. */
struct node_range {
  uint32_t first, end;
};

INLINE struct node_range all_nodes(const slub_heap *heap) {
  return (struct node_range){0, heap->resources.topology.nodes};
}

void stats_of_heap(slub_heap *heap, struct node_range range, slub_stats *stats);

/* These two want heap->lock. */
void stats_add_cache(struct cache *cache, struct node_range range, slub_stats *stats);
void stats_describe(const slub_cache *alias, slub_cache_info *info);

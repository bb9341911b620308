/* Adds up the figures of a heap's caches and pages. */
#include "stats/stats.h"

#include <string.h>

#include "cache/stats.h"

void stats_add_cache(struct cache *cache, struct node_range range, slub_stats *stats) {
  for (uint32_t node = range.first; node < range.end; node++) {
    cache_add_stats(cache, node, stats);
  }
}

static void add_pages(struct pages *pages, slub_stats *stats) {
  lock_acquire(&pages->lock);
  stats->live_objects += pages->blocks;
  stats->live_bytes += pages->bytes[RUN_BLOCK];
  stats->spare_bytes += pages->bytes[RUN_DIRTY];
  stats->held_bytes += pages_held(pages);
  stats->returned_bytes += pages->returned;
  lock_release(&pages->lock);
}

void stats_of_heap(slub_heap *heap, struct node_range range, slub_stats *stats) {
  *stats = (slub_stats){0};
  lock_acquire(&heap->lock);
  list_each(at, &heap->caches) {
    stats_add_cache(cache_at(at), range, stats);
  }
  stats->held_bytes = 0; /* the pages count it in one go, so that it never seems past the limit */
  for (uint32_t index = range.first; index < range.end; index++) {
    add_pages(&heap->resources.pages[index], stats);
    stats->slow_allocs += heap->past[index].slow_allocs;
    stats->slow_frees += heap->past[index].slow_frees;
    stats->slabs_created += heap->past[index].slabs;
    stats->slabs_released += heap->past[index].slabs;
  }
  lock_release(&heap->lock);
}

void stats_describe(const slub_cache *alias, slub_cache_info *info) {
  const struct geometry *geometry = &alias->cache->geometry;
  *info = (slub_cache_info){.group = alias->cache->serial,
                            .object_size = alias->size,
                            .stride = geometry->stride,
                            .align = geometry->align,
                            .objects_per_slab = geometry->capacity,
                            .slab_bytes = geometry->slab_bytes};
  memcpy(info->name, alias->name, sizeof info->name);
  stats_add_cache(alias->cache, all_nodes(alias->heap), &info->stats);
}

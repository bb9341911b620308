/* Adds up a cache's CPU caches, depot and slabs. */
#include "cache/stats.h"

#include "cache/cpu_cache.h"
#include "cache/node.h"

static size_t count_on_node(const struct sheaf *sheaf, uint32_t node) {
  size_t count = 0;
  for (size_t i = 0; sheaf != NULL && i < sheaf->count; i++) {
    count += (map_tag(sheaf->objects[i]).id & ID_NODE) == node;
  }
  return count;
}

/* Adds the CPUs' counters, and returns how many of the node's objects they hold. */
static size_t add_cpu_caches(struct cache *cache, uint32_t node, slub_stats *stats) {
  size_t unlisted = 0;
  for (uint32_t number = 0; number < cache->resources->cpu_count; number++) {
    struct cpu *cpu = &cache->resources->cpus[number];
    if (!load_relaxed(&cpu->used)) {
      continue;
    }
    const struct cpu_cache *local = cpu_cache_of(cache, number);
    lock_acquire(&cpu->lock);
    if (cpu_cache_home(cache, number) == node) {
      unlisted += cpu_cache_count(local) + (local->spare ? local->spare->count : 0);
      stats->slow_allocs += local->slow_allocs;
      stats->slow_frees += local->slow_frees;
    } else {
      unlisted += count_on_node(local->remote, node);
    }
    lock_release(&cpu->lock);
  }
  return unlisted;
}

static size_t count_listed(const struct cache *cache, struct link *slabs) {
  size_t count = 0;
  list_each(at, slabs) {
    count += slab_listed(&cache->geometry, slab_at(at));
  }
  return count;
}

void cache_add_stats(struct cache *cache, uint32_t index, slub_stats *stats) {
  const struct geometry *geometry = &cache->geometry;
  struct node *node = &cache->nodes[index];
  size_t unlisted = add_cpu_caches(cache, index, stats);

  lock_acquire(&node->lock);
  for (const struct sheaf *sheaf = node->depot.full.top; sheaf != NULL; sheaf = sheaf->next) {
    unlisted += sheaf->count;
  }
  unlisted = min_size(unlisted, node->inuse);
  size_t slabs = node->created - node->released;
  size_t live = node->inuse - unlisted;
  size_t active = count_listed(cache, &node->lists[SLAB_ACTIVE]);
  size_t lost = count_listed(cache, &node->lists[SLAB_DAMAGED]);
  size_t spare = slabs * geometry->capacity - node->inuse - node->parked - active - lost;
  size_t held = slabs * geometry->slab_bytes - node->hollow_bytes;
  stats->live_objects += live;
  stats->live_bytes += live * geometry->size;
  stats->cached_bytes += (unlisted + active) * geometry->size;
  stats->spare_bytes += spare * geometry->size;
  stats->held_bytes += held;
  stats->wasted_bytes += held - (slabs * geometry->capacity - node->parked - lost) * geometry->size;
  stats->active_slabs += node->counts[SLAB_ACTIVE];
  stats->partial_slabs += node->counts[SLAB_PARTIAL] + node->counts[SLAB_HOLLOW];
  stats->full_slabs += node->counts[SLAB_FULL] + node->counts[SLAB_DAMAGED];
  stats->empty_slabs +=
      node->counts[SLAB_EMPTY] + node->counts[SLAB_RETIRED] + node->counts[SLAB_DYING];
  stats->slabs_created += node->created;
  stats->slabs_released += node->released;
  lock_release(&node->lock);
}

struct usage cache_usage(struct cache *cache) {
  struct usage usage = {0};
  size_t parked = 0;
  for (struct node *node = cache->nodes; node < cache->nodes + cache_nodes(cache); node++) {
    lock_acquire(&node->lock);
    usage.slabs += node->created - node->released - node->counts[SLAB_EMPTY];
    usage.inuse += node->inuse;
    parked += node->parked;
    lock_release(&node->lock);
  }
  size_t listed = usage.slabs * cache->geometry.capacity - usage.inuse - parked;
  usage.free_bytes = listed * cache->geometry.stride;
  return usage;
}

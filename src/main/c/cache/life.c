/* Creates, closes and disposes of a cache, and hands out its retired slabs. */
#include "cache/life.h"

#include "cache/cpu_cache.h"
#include "cache/drain.h"
#include "cache/node.h"
#include "page/allocate.h"

static size_t cache_bytes(const struct resources *resources) {
  return sizeof(struct cache) + resources->topology.nodes * sizeof(struct node);
}

static void fill_front(struct cache *cache, bool size_class) {
  const struct geometry *geometry = &cache->geometry;
  *cache->front = (struct front){
      .stacks = cache->stacks,
      .secret = geometry->secret,
      .multiplier = geometry->multiplier,
      .blocks_of = size_class ? cache->resources : NULL,
      .cache = cache,
      .id = cache->id,
      .kind = geometry->off_slab ? HITS_GENERAL : hit_kind_for(cache->resources, cache->fast),
      .cpus = cache->resources->cpu_count,
      .link_offset = geometry->link_offset,
      .size = geometry->record_bytes ? 0 : (uint32_t)geometry->size};
}

struct cache *cache_create(struct resources *resources, const struct geometry *geometry,
                           const slub_cache_options *options, int node,
                           struct stack *class_column) {
  struct front *front = front_take();
  if (front == NULL) {
    return NULL;
  }
  struct cache *cache = meta_alloc(&resources->pages->meta, cache_bytes(resources));
  if (cache == NULL ||
      (cache->stacks = class_column ? class_column : resources_take_column(resources)) == NULL) {
    meta_free(&resources->pages->meta, cache, cache_bytes(resources));
    front_give(front);
    return NULL;
  }
  cache->resources = resources;
  cache->front = front;
  cache->id =
      front->id | (class_column ? (uint32_t)((char *)class_column - (char *)resources->stacks) : 0);
  cache->node = node;
  cache->geometry = *geometry;
  cache->fast = resources->fast && !geometry->keeps_state && !geometry->off_slab;
  cache->options = *options;
  cache->held.limit = options->limit;
  cache->sheaf_max =
      geometry->record_bytes ? 0 : sheaf_max_for(resources, geometry, options->limit);
  list_init(&cache->fenced);
  for (uint32_t index = 0; index < cache_nodes(cache); index++) {
    node_init(&cache->nodes[index]);
  }
  fill_front(cache, class_column != NULL);
  return cache;
}

struct slab *cache_next_retired(struct cache *cache, struct node *node, struct slab *destructed) {
  struct slab *slab = NULL;
  struct cpu *cpu = node_lock(cache, node);
  if (destructed != NULL) {
    node_release(cache, node, destructed);
  }
  if (node->counts[SLAB_RETIRED] > 0) {
    slab = slab_at(node->lists[SLAB_RETIRED].next);
    node_move(cache, node, slab, SLAB_DYING);
  }
  node_unlock(node, cpu);
  return slab;
}

void cache_finish(struct cache *cache) {
  store_relaxed(&cache->front->kind, HITS_GENERAL);
  store_relaxed(&cache->front->cache, NULL);
  cache_drain(cache);
}

/* A hit that raced with the close may yet write to a live object, so such a slab is fenced. */
static void close_slab(struct cache *cache, struct node *node, struct slab *slab) {
  if (slab->inuse == 0 && slab->state != SLAB_DAMAGED) {
    node_release(cache, node, slab);
    return;
  }
  node_forget(cache, node, slab);
  pages_fence(node_pages(cache, node), &slab->run, slab_hollow_bytes(&cache->geometry, slab));
  list_push(&cache->fenced, &slab->run.link);
}

/* What a refused fence has left on a CPU, or NULL. A hit may write to it up to the dispose. */
static struct sheaf *stranded(const struct cache *cache, uint32_t cpu) {
  return load_relaxed(&cache->resources->cpus[cpu].used) ? cpu_cache_of(cache, cpu)->main : NULL;
}

void cache_close(struct cache *cache) {
  for (uint32_t cpu = 0; cpu < cache->resources->cpu_count; cpu++) {
    const struct sheaf *sheaf = stranded(cache, cpu);
    if (sheaf != NULL) {
      quota_give(&cache->resources->budget, sheaf_budget(cache, sheaf->capacity));
    }
  }
  for (struct node *node = cache->nodes; node < cache->nodes + cache_nodes(cache); node++) {
    for (size_t list = 0; list < NODE_LISTS; list++) {
      while (!list_empty(node_list(node, list))) {
        close_slab(cache, node, slab_at(node_list(node, list)->next));
      }
    }
  }
}

void cache_dispose(struct cache *cache) {
  struct resources *resources = cache->resources;
  while (!list_empty(&cache->fenced)) {
    struct slab *slab = slab_at(cache->fenced.next);
    list_remove(&slab->run.link);
    slab_release(&cache->geometry, slab->run.reservation->pages, slab);
  }
  for (uint32_t cpu = 0; cpu < resources->cpu_count; cpu++) {
    sheaf_dispose(cache, stranded(cache, cpu));
  }
  resources_give_column(resources, cache->stacks);
  front_give(cache->front);
  meta_free(&resources->pages->meta, cache, cache_bytes(resources));
}

#include "heap/reclaim.h"

#include "heap/fault.h"
#include "heap/registry.h"

void deferred_run_now(struct cache *cache) {
  if (!exchange(&cache->has_deferred, false)) {
    return;
  }
  void *damage = exchange(&cache->damage, NULL);
  if (damage != NULL) {
    fault_damage(cache, damage);
  }
  cache_reap(cache);
}

/* The newest caches go last here, yet their destructors may free into older ones: hence rounds. */
static void drain_all(slub_heap *heap) {
  bool destructed = true;
  for (int round = 0; destructed && round < 8; round++) {
    destructed = false;
    struct visit visit = {0};
    for (struct cache *cache; (cache = visit_next(heap, &visit)) != NULL;) {
      cache_drain(cache);
      destructed |= load_relaxed(&cache->has_deferred);
      deferred_run(cache);
    }
  }
}

static size_t purge_all(slub_heap *heap) {
  size_t purged = 0;
  for (uint32_t node = 0; node < heap->resources.topology.nodes; node++) {
    purged += pages_purge(&heap->resources.pages[node], SIZE_MAX);
  }
  return purged;
}

/* A callback that allocates, and is refused in turn, does not start the callbacks again. */
static void call_back(slub_heap *heap, const struct cache *only) {
  if (visit_is_reclaiming(heap)) {
    return;
  }
  struct visit visit = {.reclaiming = true};
  for (struct cache *cache; (cache = visit_next(heap, &visit)) != NULL;) {
    if (cache->options.reclaim != NULL && (only == NULL || cache == only)) {
      cache->options.reclaim(cache->options.context);
    }
  }
}

void reclaim_harder(slub_heap *heap, struct cache *only, int round) {
  if (round == 1) {
    call_back(heap, only);
  }
  if (only != NULL) {
    cache_drain(only);
    deferred_run(only);
    return;
  }
  drain_all(heap);
  /* A node purges its own dirty runs as it needs to, but those of others count in the limit too. */
  if (heap->resources.topology.nodes > 1) {
    purge_all(heap);
  }
}

struct dirt reclaim_measure(slub_heap *heap) {
  struct dirt dirt = {0};
  for (uint32_t node = 0; node < heap->resources.topology.nodes; node++) {
    dirt.bytes[node] = pages_dirty(&heap->resources.pages[node]);
  }
  return dirt;
}

void reclaim_purge_since(slub_heap *heap, const struct dirt *before) {
  for (uint32_t node = 0; node < heap->resources.topology.nodes; node++) {
    struct pages *pages = &heap->resources.pages[node];
    size_t dirty = pages_dirty(pages);
    pages_purge(pages, dirty - min_size(dirty, before->bytes[node]));
  }
}

size_t slub_heap_trim(slub_heap *heap) {
  if ((heap = heap_or_default(heap)) == NULL) {
    return 0;
  }
  drain_all(heap);
  return purge_all(heap);
}

void slub_cache_shrink(slub_cache *cache) {
  if (cache != NULL && load_relaxed(&cache->front.cache) != NULL) {
    struct dirt before = reclaim_measure(cache->heap);
    reclaim_harder(cache->heap, cache->cache, 0);
    reclaim_purge_since(cache->heap, &before);
  }
}

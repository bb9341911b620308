/* Drains caches, runs reclaim callbacks and purges pages. */
#include "reclaim/reclaim.h"

#include "cache/drain.h"
#include "cache/thin.h"
#include "heap/visit.h"
#include "page/huge.h"
#include "page/purge.h"
#include "reclaim/deferred.h"
#include "reclaim/unattended.h"

static bool needs_drain(const struct cache *cache) {
  return load_relaxed(&cache->drain_state) != DRAIN_DONE;
}

static bool has_callback(const struct cache *cache) {
  return cache->options.reclaim != NULL;
}

static void drain_and_thin(struct cache *cache) {
  uint8_t draining = DRAIN_RUNNING;
  __atomic_store_n(&cache->drain_state, draining, __ATOMIC_SEQ_CST);
  cache_drain(cache);
  cache_thin(cache, THIN_ALL);
  __atomic_compare_exchange_n(&cache->drain_state, &draining, DRAIN_DONE, false, __ATOMIC_SEQ_CST,
                              __ATOMIC_RELAXED);
}

/* The newest caches go last here, yet their destructors may free into older ones: hence rounds. */
static void drain_all(slub_heap *heap, bool (*wants)(const struct cache *)) {
  bool destructed = true;
  for (int round = 0; destructed && round < 8; round++) {
    destructed = false;
    struct visit visit = {.only_worth_asking = wants != NULL, .wants = wants};
    for (struct cache *cache; (cache = visit_next(heap, &visit)) != NULL;) {
      drain_and_thin(cache);
      destructed |= load_relaxed(&cache->has_deferred);
      deferred_run(cache);
    }
  }
}

static void purge_all(slub_heap *heap) {
  for (uint32_t node = 0; node < heap->resources.topology.nodes; node++) {
    pages_purge(&heap->resources.pages[node], SIZE_MAX);
  }
}

uint64_t reclaim_returned(slub_heap *heap) {
  uint64_t returned = 0;
  for (uint32_t node = 0; node < heap->resources.topology.nodes; node++) {
    returned += pages_returned(&heap->resources.pages[node]);
  }
  return returned;
}

/* A callback that allocates, and is refused in turn, does not start the callbacks again. */
static void call_back(slub_heap *heap, const struct cache *only) {
  if (visit_is_reclaiming(heap)) {
    return;
  }
  struct visit visit = {.reclaiming = true, .only_worth_asking = true, .wants = has_callback};
  for (struct cache *cache; (cache = visit_next(heap, &visit)) != NULL;) {
    if (only == NULL || cache == only) {
      cache->options.reclaim(cache->options.context);
    }
  }
}

void reclaim_harder(slub_heap *heap, struct cache *only, int round) {
  if (round == 1) {
    call_back(heap, only);
  }
  if (only != NULL) {
    drain_and_thin(only);
    deferred_run(only);
    return;
  }
  drain_all(heap, needs_drain);
  /* A node purges its own dirty runs as it needs to, but those of others count in the limit too. */
  if (heap->resources.topology.nodes > 1) {
    purge_all(heap);
  }
}

struct dirty_bytes reclaim_measure(slub_heap *heap) {
  struct dirty_bytes dirty = {0};
  for (uint32_t node = 0; node < heap->resources.topology.nodes; node++) {
    dirty.bytes[node] = pages_dirty(&heap->resources.pages[node]);
  }
  return dirty;
}

void reclaim_purge_since(slub_heap *heap, const struct dirty_bytes *before) {
  for (uint32_t node = 0; node < heap->resources.topology.nodes; node++) {
    struct pages *pages = &heap->resources.pages[node];
    size_t dirty = pages_dirty(pages);
    pages_purge(pages, dirty - min_size(dirty, before->bytes[node]));
    huge_split(pages);
  }
}

size_t reclaim_trim(slub_heap *heap) {
  uint64_t before = reclaim_returned(heap);
  drain_all(heap, NULL);
  purge_all(heap);
  for (uint32_t node = 0; node < heap->resources.topology.nodes; node++) {
    huge_split(&heap->resources.pages[node]);
  }
  size_t returned = reclaim_returned(heap) - before;
  unattended_discount(heap, returned);
  return returned;
}

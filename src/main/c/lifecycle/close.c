/* Closes aliases, and with the last one its cache, reporting what was still live. */
#include "lifecycle/close.h"

#include "cache/life.h"
#include "cache/stats.h"
#include "debug/samples.h"
#include "heap/visit.h"
#include "reclaim/deferred.h"
#include "reclaim/reclaim.h"
#include "reclaim/unattended.h"
#include "stats/live.h"

/* True if this was its cache's last open alias: then the cache's destructors have run. */
static bool finish(slub_cache *alias, struct tally *leaks) {
  slub_heap *heap = alias->heap;
  struct cache *cache = alias->cache;
  lock_acquire(&heap->lock);
  bool open = load_relaxed(&alias->front.cache) != NULL;
  store_relaxed(&alias->front.first_hit, 0);
  store_relaxed(&alias->front.kind, HITS_GENERAL);
  store_relaxed(&alias->front.cache, NULL);
  list_remove(&alias->link);
  list_push(&heap->closed, &alias->link);
  bool last = open && --cache->aliases == 0;
  if (last) {
    visit_await(heap, cache);
    if (live_wants_leaks(heap)) {
      live_add_cache(alias, leaks);
    }
    samples_close_book(heap->samples, &heap->resources.pages->meta, &cache->book);
  }
  lock_release(&heap->lock);
  if (last) {
    cache_finish(cache);
    deferred_destruct_all(cache);
  }
  return last;
}

void close_cache(slub_cache *cache) {
  slub_heap *heap = cache->heap;
  struct cache *closing = cache->cache;
  struct dirty_bytes before = reclaim_measure(heap);
  struct tally leaks = {0};
  if (!finish(cache, &leaks)) {
    return;
  }
  lock_acquire(&heap->lock);
  cache_close(closing);
  for (uint32_t node = 0; node < cache_nodes(closing); node++) {
    slub_stats stats = {0};
    cache_add_stats(closing, node, &stats);
    heap->past[node].slow_allocs += stats.slow_allocs;
    heap->past[node].slow_frees += stats.slow_frees;
    heap->past[node].slabs += stats.slabs_created;
  }
  unattended_forget(closing);
  list_remove(&closing->link);
  visit_delist(heap, closing);
  lock_release(&heap->lock);
  reclaim_purge_since(heap, &before);
  live_report_leaks(heap, &leaks);
}

void dispose_cache(slub_cache *cache) {
  slub_heap *heap = cache->heap;
  lock_acquire(&heap->lock);
  list_remove(&cache->link);
  if (--cache->cache->handles == 0) {
    cache_dispose(cache->cache);
  }
  meta_free(&heap->resources.pages->meta, cache, sizeof *cache);
  lock_release(&heap->lock);
}

/* Size classes go last, since destructors free blocks. */
static slub_cache *next_to_finish(slub_heap *heap) {
  slub_cache *found = NULL;
  lock_acquire(&heap->lock);
  for (struct link *at = heap->aliases.previous; at != &heap->aliases; at = at->previous) {
    found = alias_at(at);
    if (found->front.blocks_of == NULL) {
      break;
    }
  }
  lock_release(&heap->lock);
  return found;
}

void finish_all_caches(slub_heap *heap) {
  struct tally leaks = {0};
  for (slub_cache *alias; (alias = next_to_finish(heap)) != NULL;) {
    finish(alias, &leaks);
  }
  if (live_wants_leaks(heap)) {
    lock_acquire(&heap->lock);
    live_add_large(heap, &leaks);
    lock_release(&heap->lock);
  }
  live_report_leaks(heap, &leaks);
}

void dispose_all_caches(slub_heap *heap) {
  /* All else that a cache has goes with the heap's pages and descriptors. */
  list_each(at, &heap->closed) {
    struct cache *cache = alias_at(at)->cache;
    if (--cache->handles == 0) {
      front_give(cache->front);
    }
  }
}

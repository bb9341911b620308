/* Tallies live objects from records, samples or counts, and reports leaks. */
#include "stats/live.h"

#include <string.h>

#include "cache/node.h"
#include "cache/stats.h"
#include "check/checked.h"
#include "check/fault.h"
#include "debug/report.h"
#include "debug/samples.h"
#include "os/process.h"
#include "page/block.h"
#include "stats/slabinfo.h"

#define LARGE "size-large"
#define SITES_LOGGED 20

static void add_slab(struct cache *cache, const struct slab *slab, struct tally *tally) {
  for (size_t index = 0; index < cache->geometry.capacity; index++) {
    const struct record *record =
        checked_object_at(&cache->geometry, cache->letters, slab, index).record;
    if (record->life == LIFE_LIVE) {
      tally_add(tally, cache->name, record->allocated.site, 1, record->size);
    }
  }
}

static void add_checked(struct cache *cache, struct tally *tally) {
  for (struct node *node = cache->nodes; node < cache->nodes + cache_nodes(cache); node++) {
    lock_acquire(&node->lock);
    for (size_t list = 0; list < NODE_LISTS; list++) {
      list_each(at, node_list(node, list)) {
        add_slab(cache, slab_at(at), tally);
      }
    }
    lock_release(&node->lock);
  }
}

static void add_samples(slub_heap *heap, const struct cache *cache, const char *name,
                        struct tally *tally) {
  for (size_t bucket = 0; bucket < SAMPLE_BUCKETS; bucket++) {
    for (const struct sample *at = heap->samples->buckets[bucket]; at != NULL; at = at->next) {
      if (at->cache == cache) {
        uint64_t weight = (uint64_t)1 << (at->rank - 1);
        size_t size = cache ? cache->geometry.size : pages_block_size(at->object);
        tally_add(tally, name, at->site, weight, weight * size);
      }
    }
  }
}

/* The samples share out what is live. With none, its site is unknown. */
static void add_unchecked(slub_heap *heap, const struct cache *cache, const char *name,
                          const slub_stats *stats, struct tally *tally) {
  if (stats->live_objects == 0) {
    return;
  }
  if (heap->samples != NULL) {
    add_samples(heap, cache, name, tally);
    tally_scale(tally, stats->live_bytes);
  }
  if (tally->count == tally->first) {
    tally_add(tally, name, 0, stats->live_objects, stats->live_bytes);
  }
}

void live_add_cache(const slub_cache *alias, struct tally *tally) {
  struct cache *cache = alias->cache;
  tally_begin(tally);
  if (cache->letters != 0) {
    add_checked(cache, tally);
    return;
  }
  slub_stats stats = {0};
  for (uint32_t node = 0; node < cache_nodes(cache); node++) {
    cache_add_stats(cache, node, &stats);
  }
  add_unchecked(alias->heap, cache, alias->name, &stats, tally);
}

void live_add_large(slub_heap *heap, struct tally *tally) {
  slub_stats stats = {0};
  for (uint32_t node = 0; node < heap->resources.topology.nodes; node++) {
    struct pages *pages = &heap->resources.pages[node];
    lock_acquire(&pages->lock);
    stats.live_objects += pages->blocks;
    stats.live_bytes += pages->bytes[RUN_BLOCK];
    lock_release(&pages->lock);
  }
  tally_begin(tally);
  add_unchecked(heap, NULL, LARGE, &stats, tally);
}

void live_add_heap(slub_heap *heap, struct tally *tally) {
  lock_acquire(&heap->lock);
  list_each(at, &heap->aliases) {
    if (alias_is_oldest(alias_at(at))) {
      live_add_cache(alias_at(at), tally);
    }
  }
  live_add_large(heap, tally);
  lock_release(&heap->lock);
}

bool live_wants_leaks(const slub_heap *heap) {
  const struct options *options = &heap->options;
  /* In C, destroying a heap is a usual way to free all that is in it. */
  bool suspected = heap->on_leak != NULL || options->letters != 0 || options->sample != 0;
  return options->leaks == LEAKS_AUTO ? suspected : options->leaks == LEAKS_ON;
}

static void log_leaks(struct tally *tally, const char *when) {
  struct report report;
  report_open(&report);
  text_add(&report.text, "Leak: ");
  tally_describe(tally, when, SITES_LOGGED, &report.text);
  os_log(report.text.bytes);
  report_close(&report);
}

void live_report_leaks(slub_heap *heap, struct tally *tally) {
  if (tally->count > 0 && heap->on_leak != NULL) {
    heap->on_leak(heap->runtime.context, tally->rows, tally->count);
  } else if (tally->count > 0) {
    log_leaks(tally, "still live at close");
  }
  tally_release(tally);
}

void live_report_at_exit(slub_heap *heap) {
  slabinfo_print(heap);
  checked_warn_of_patterns(heap);
  if (heap->options.letters != 0) {
    struct report report;
    report_open(&report);
    if (!checked_validate(heap, &report.text)) {
      fault_report(heap, SLUB_FAULT_CORRUPTION, NULL, report.text.bytes);
    }
    report_close(&report);
  }
  if (heap->options.leaks == LEAKS_ON) {
    struct tally tally = {0};
    live_add_heap(heap, &tally);
    if (tally.count > 0) {
      log_leaks(&tally, "still live at exit");
    }
    tally_release(&tally);
  }
}

/* Tallies live objects from records, samples or counts, and reports leaks. */
#include "stats/live.h"

#include <string.h>

#include "cache/node.h"
#include "cache/stats.h"
#include "check/checked.h"
#include "check/fault.h"
#include "debug/report.h"
#include "debug/samples.h"
#include "options/letters.h"
#include "os/process.h"
#include "stats/slabinfo.h"

#define LARGE "size-large"
#define SITES_LOGGED 20

static void add_slab(struct cache *cache, const struct slab *slab, struct tally *tally) {
  uint64_t now = os_clock();
  for (size_t index = 0; index < cache->geometry.capacity; index++) {
    const struct record *record =
        checked_object_at(&cache->geometry, cache->letters, slab, index).record;
    struct row *row = record->life == LIFE_LIVE
                          ? tally_row(tally, cache->name, cache->serial, record->allocated.site)
                          : NULL;
    if (row != NULL) {
      row->objects++;
      row->bytes += record->size;
      row->age = max_size(row->age, row->site ? now - record->allocated.when : 0);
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

/* Where a tally's rows for one cache come from. */
struct origin {
  const char *name;
  uint64_t group;
  const struct book *book; /* or NULL */
  bool counted;            /* each object has its site, so the samples add only what was freed */
};

static uint64_t rounded(double estimate) {
  return (uint64_t)(estimate + 0.5);
}

static void estimate(const struct account *account, struct row *row) {
  double objects = 0;
  double bytes = 0;
  list_each(at, &account->samples) {
    objects += sample_at(at)->weight;
    bytes += sample_at(at)->weight * (double)sample_at(at)->size;
    row->samples++;
  }
  row->objects = rounded(objects);
  row->bytes = rounded(bytes);
  row->age = row->samples ? os_clock() - sample_at(account->samples.next)->when : 0;
  row->estimated = true;
}

/* Returns the live objects and bytes that the samples explain. */
static slub_stats add_accounts(struct origin origin, struct tally *tally) {
  slub_stats explained = {0};
  for (const struct account *account = origin.book ? origin.book->accounts : NULL; account != NULL;
       account = account->next_in_book) {
    bool wanted = tally->with_freed || (!origin.counted && !list_empty(&account->samples));
    struct row *row = wanted ? tally_row(tally, origin.name, origin.group, account->site) : NULL;
    if (row == NULL) {
      continue;
    }
    row->allocated_objects = rounded(account->objects);
    row->allocated_bytes = rounded(account->bytes);
    if (!origin.counted) {
      estimate(account, row);
      explained.live_objects += row->objects;
      explained.live_bytes += row->bytes;
    }
  }
  return explained;
}

/* No estimate is scaled to fit what is live, or one site would be blamed for another's bytes. */
static void add_sampled(struct origin origin, const slub_stats *live, struct tally *tally) {
  slub_stats explained = add_accounts(origin, tally);
  bool more =
      live->live_bytes > explained.live_bytes && live->live_objects > explained.live_objects;
  struct row *unknown = more ? tally_row(tally, origin.name, origin.group, 0) : NULL;
  if (unknown != NULL) {
    unknown->objects = live->live_objects - explained.live_objects;
    unknown->bytes = live->live_bytes - explained.live_bytes;
    unknown->estimated = explained.live_objects != 0;
  }
}

/* Counts a checked cache's objects at the sizes that were asked for, as its samples have them. */
static slub_stats measure_checked(struct cache *cache, struct tally *tally) {
  add_checked(cache, tally);
  slub_stats live = {0};
  if (tally->count > tally->first) {
    struct row *only = &tally->rows[--tally->count];
    live = (slub_stats){.live_objects = only->objects, .live_bytes = only->bytes};
    *only = (struct row){0};
  }
  return live;
}

void live_add_cache(const slub_cache *alias, struct tally *tally) {
  struct cache *cache = alias->cache;
  struct origin origin = {alias->name, cache->serial, &cache->book,
                          (cache->letters & DEBUG_OWNERS) != 0};
  tally_begin(tally);
  if (origin.counted) {
    add_checked(cache, tally);
    add_accounts(origin, tally);
    return;
  }
  slub_stats live = cache->letters ? measure_checked(cache, tally) : (slub_stats){0};
  for (uint32_t node = 0; cache->letters == 0 && node < cache_nodes(cache); node++) {
    cache_add_stats(cache, node, &live);
  }
  add_sampled(origin, &live, tally);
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
  struct origin origin = {.name = LARGE, .book = heap->samples ? &heap->samples->large : NULL};
  add_sampled(origin, &stats, tally);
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

/* Follows an unattended heap's idle memory, and sheds what may not stay. */
#include "reclaim/unattended.h"

#include "cache/drain.h"
#include "cache/stats.h"
#include "cache/thin.h"
#include "heap/visit.h"
#include "os/process.h"
#include "page/huge.h"
#include "page/purge.h"

/* So much may always stay idle. Shedding leaves less, so that not every free purges. */
#define IDLE_BYTES (12 * MIB)
#define IDLE_AFTER_SHEDDING (8 * MIB)

/* Stands for a default budget that is larger. */
#define BUDGET_BYTES (16 * MIB)

/* Up to this many slabs cost little, however empty they are. */
#define SPARSE_SLABS 8

/* A wave has ended once so many misses in a row have not brought its objects to a new low. */
#define CALM_MISSES 6

/* So many huge pages may stay torn, since the next frees often take the rest of them. */
#define TORN_PAGES 2

void unattended_set(slub_heap *heap, bool unattended) {
  struct resources *resources = &heap->resources;
  if (load_relaxed(&heap->unattended) != unattended) {
    bool lower = unattended && heap->options.budget == SIZE_MAX;
    store_relaxed(&resources->usable_budget,
                  min_size(resources->budget.limit, lower ? BUDGET_BYTES : SIZE_MAX));
    store_relaxed(&heap->unattended, unattended);
  }
}

/* The next five are called under heap->lock. */

static void count_idle(struct cache *cache, size_t bytes) {
  heap_of(cache)->idle_in_slabs += bytes - cache->wave.idle;
  cache->wave.idle = bytes;
}

void unattended_forget(struct cache *cache) {
  count_idle(cache, 0);
}

static void follow_lean(struct cache *cache, struct usage usage) {
  struct wave *wave = &cache->wave;
  wave->calm = usage.inuse < wave->lowest ? 0 : wave->calm + 1;
  wave->lowest = min_size(wave->lowest, usage.inuse);
  wave->shed_below = max_size(wave->shed_below, usage.inuse - usage.inuse / 8);
  wave->written_off = usage.free_bytes;
  if (wave->calm >= CALM_MISSES) {
    store_relaxed(&cache->lean, false);
  }
}

/* Brings a cache's wave up to date. True if the cache is to be shed now, and so is lean. */
static bool follow_cache(struct cache *cache, bool shedding) {
  struct wave *wave = &cache->wave;
  struct usage usage = cache_usage(cache);
  if (load_relaxed(&cache->lean)) {
    follow_lean(cache, usage);
  } else if (usage.free_bytes < wave->written_off) {
    /* If that room has been needed again, shedding it was in vain. */
    size_t used = usage.inuse > wave->inuse ? wave->written_off - usage.free_bytes : 0;
    allowance_raise(&heap_of(cache)->allowance, used);
    wave->written_off = usage.free_bytes;
  }
  wave->inuse = usage.inuse;
  bool sparse =
      usage.slabs > SPARSE_SLABS && usage.slabs * cache->geometry.capacity > 2 * usage.inuse;
  if (!sparse && !load_relaxed(&cache->lean)) {
    wave->shed_below = 0;
  }
  size_t idle = sparse ? usage.free_bytes - wave->written_off : 0;
  bool due = (shedding && idle != 0) || (sparse && usage.inuse < wave->shed_below);
  if (due) {
    *wave = (struct wave){.inuse = usage.inuse,
                          .lowest = usage.inuse,
                          .idle = wave->idle,
                          .written_off = usage.free_bytes,
                          .shed_below = usage.inuse - usage.inuse / 8};
    store_relaxed(&cache->lean, true);
  }
  count_idle(cache, due ? 0 : idle);
  return due;
}

static void follow_held(slub_heap *heap) {
  size_t held = load_relaxed(&heap->resources.source.held.taken);
  if (held > heap->held_at_last_look) {
    allowance_needed(&heap->allowance, held - heap->held_at_last_look);
  } else {
    allowance_gave(&heap->allowance, heap->held_at_last_look - held);
  }
  heap->held_at_last_look = held;
}

static void shed_cache(struct cache *cache) {
  cache_drain(cache);
  cache_thin(cache, THIN_SPARSE);
}

static void shed_sparse_caches(slub_heap *heap) {
  struct visit visit = {0};
  for (struct cache *cache; (cache = visit_next(heap, &visit)) != NULL;) {
    lock_acquire(&heap->lock);
    bool due = follow_cache(cache, true);
    lock_release(&heap->lock);
    if (due) {
      shed_cache(cache);
    }
  }
}

static size_t dirty_bytes(const struct resources *resources) {
  size_t dirty = 0;
  for (uint32_t node = 0; node < resources->topology.nodes; node++) {
    dirty += pages_dirty(&resources->pages[node]);
  }
  return dirty;
}

static void shed_heap(slub_heap *heap, bool caches) {
  struct resources *resources = &heap->resources;
  if (caches) {
    shed_sparse_caches(heap);
  }
  size_t excess = dirty_bytes(resources);
  excess -= min_size(excess, IDLE_AFTER_SHEDDING);
  for (uint32_t node = 0; node < resources->topology.nodes; node++) {
    excess -= min_size(excess, pages_purge(&resources->pages[node], excess));
  }
  lock_acquire(&heap->lock);
  follow_held(heap);
  lock_release(&heap->lock);
}

void unattended_look(slub_heap *heap, struct cache *cache) {
  struct resources *resources = &heap->resources;
  lock_acquire(&heap->lock);
  allowance_age(&heap->allowance, (uint32_t)(os_now() / heap->options.decay));
  if (cache != NULL && follow_cache(cache, false)) {
    lock_release(&heap->lock);
    shed_cache(cache);
    lock_acquire(&heap->lock);
  }
  follow_held(heap);
  size_t in_slabs = heap->idle_in_slabs;
  size_t idle = dirty_bytes(resources) + in_slabs;
  bool may_stay = allowance_covers(&heap->allowance, idle - min_size(idle, IDLE_BYTES));
  lock_release(&heap->lock);
  if (!may_stay) {
    shed_heap(heap, in_slabs != 0);
  }
  for (uint32_t node = 0; node < resources->topology.nodes; node++) {
    if (huge_torn(&resources->pages[node]) > TORN_PAGES) {
      huge_split(&resources->pages[node]);
    }
  }
}

void unattended_take_over(slub_heap *heap) {
  struct resources *resources = &heap->resources;
  unattended_set(heap, true);
  bool over_budget =
      load_relaxed(&resources->budget.taken) > load_relaxed(&resources->usable_budget);
  struct visit visit = {0};
  for (struct cache *cache; (cache = visit_next(heap, &visit)) != NULL;) {
    if (over_budget) {
      cache_drain(cache);
    }
    /* No wave has been followed meanwhile. */
    lock_acquire(&heap->lock);
    store_relaxed(&cache->lean, false);
    cache->wave = (struct wave){.idle = cache->wave.idle};
    follow_cache(cache, false);
    lock_release(&heap->lock);
  }
  unattended_look(heap, NULL);
}

void unattended_discount(slub_heap *heap, size_t bytes) {
  lock_acquire(&heap->lock);
  heap->held_at_last_look -= min_size(heap->held_at_last_look, bytes);
  lock_release(&heap->lock);
}

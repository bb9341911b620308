/* Schedules and takes the steps of decay, on its thread or else in a caller. */
#include "reclaim/decay.h"

#include <limits.h>

#include "cache/drain.h"
#include "cache/thin.h"
#include "heap/list.h"
#include "heap/visit.h"
#include "os/process.h"
#include "os/thread.h"
#include "page/huge.h"
#include "page/purge.h"
#include "reclaim/deferred.h"
#include "reclaim/reclaim.h"
#include "reclaim/unattended.h"

#define MILLISECOND UINT64_C(1000000)

/* Written under heaps_lock. */
static bool running;         /* atomic */
static uint64_t start_after; /* atomic; until then, do not consider starting the thread again */
static uint32_t changes;     /* atomic; a futex word that changes with all that anyone waits for */
static bool main_left;
static slub_heap *stepping;

static size_t holds;             /* atomic */
static uintptr_t generation = 1; /* a fork ends all holds, and they are known by this */

bool decay_step(slub_heap *heap) {
  struct resources *resources = &heap->resources;
  struct dirty_bytes before = reclaim_measure(heap);
  /* Busy CPUs never go idle, so only a fresh start gives the starved their share of the budget. */
  bool starved = exchange(&resources->starved, false);
  bool left = false;
  struct visit visit = {0};
  for (struct cache *cache; (cache = visit_next(heap, &visit)) != NULL;) {
    if (starved) {
      cache_drain(cache);
    } else {
      left |= cache_decay(cache);
    }
    left |= cache_thin(cache, THIN_IDLE);
    deferred_run(cache);
  }
  for (struct cache *cache; (cache = visit_next(heap, &visit)) != NULL;) {
    left |= cache_purge_thinned(cache);
  }
  for (uint32_t node = 0; node < resources->topology.nodes; node++) {
    /* What this step has freed was idle already. */
    size_t dirty = pages_dirty(&resources->pages[node]);
    size_t freed = starved ? 0 : dirty - min_size(dirty, before.bytes[node]);
    left |= pages_decay(&resources->pages[node], freed);
    huge_split(&resources->pages[node]);
  }
  return left;
}

static uint64_t next_step(const slub_heap *heap) {
  return os_now() + heap->options.decay / DECAY_STEPS;
}

static void announce_change(void) {
  __atomic_fetch_add(&changes, 1, __ATOMIC_RELEASE);
  os_wake(&changes, INT_MAX);
}

/* The next three are called under heaps_lock. */

static void await_change(uint32_t seen, uint64_t nanoseconds) {
  lock_release(&heaps_lock);
  os_wait(&changes, seen, nanoseconds);
  lock_acquire(&heaps_lock);
}

static void schedule(slub_heap *heap) {
  store_relaxed(&heap->decay_requested, true);
  store_relaxed(&heap->resources.unattended, false);
  if (heap->due == 0) {
    heap->due = next_step(heap);
  }
}

static void note_stopped(void) {
  store_relaxed(&running, false);
  list_each(at, &heaps) {
    slub_heap *heap = heap_at(at);
    store_relaxed(&heap->decay_requested, false);
    heap->due = 0;
  }
}

static slub_heap *soonest(void) {
  slub_heap *soonest = NULL;
  list_each(at, &heaps) {
    slub_heap *heap = heap_at(at);
    if (heap->due != 0 && (soonest == NULL || heap->due < soonest->due)) {
      soonest = heap;
    }
  }
  return soonest;
}

/*
 * `decay_requested` is cleared before the step looks, and a slow path reads it after its work. Both
 * take the locks of that work, so either the step sees the work or the slow path asks for another
 * step.
 */
static void step_unlocked(slub_heap *heap) {
  heap->due = 0;
  (void)exchange(&heap->decay_requested, false);
  stepping = heap;
  lock_release(&heaps_lock);
  bool left = decay_step(heap);
  lock_acquire(&heaps_lock);
  stepping = NULL;
  if (left) {
    schedule(heap);
  }
  announce_change();
}

static void *run(void *unused) {
  os_thread_name("slub4j-decay");
  os_be_as_nice_as_process();
  lock_acquire(&heaps_lock);
  for (;;) {
    uint32_t seen = load_acquire(&changes);
    slub_heap *heap = soonest();
    bool held = load_relaxed(&holds) != 0;
    bool may_be_last = main_left && !held;
    /* Were it to stay, this thread would keep the process from unshare, or from ending. */
    if ((heap == NULL && !held) || (may_be_last && os_thread_count() == 2)) {
      break;
    }
    uint64_t now = os_now();
    if (heap == NULL) {
      await_change(seen, 0);
    } else if (heap->due <= now) {
      step_unlocked(heap);
    } else {
      uint64_t time = heap->due - now + MILLISECOND;
      await_change(seen, may_be_last ? min_size(time, 50 * MILLISECOND) : time);
    }
  }
  note_stopped();
  lock_release(&heaps_lock);
  return unused;
}

static void step_in_caller(slub_heap *heap) {
  if (!load_relaxed(&heap->resources.unattended)) {
    unattended_skip(heap);
    store_relaxed(&heap->resources.unattended, true);
  }
  uint64_t now = os_now();
  unattended_shrink(heap, now);
  uint64_t due = load_relaxed(&heap->due_in_caller);
  if (now >= due &&
      __atomic_compare_exchange_n(&heap->due_in_caller, &due, next_step(heap), false,
                                  __ATOMIC_RELAXED, __ATOMIC_RELAXED) &&
      due != 0) {
    decay_step(heap);
    unattended_skip(heap);
  }
}

/* False if the heap is left with no thread. */
static bool attend(slub_heap *heap, bool may_start) {
  lock_acquire(&heaps_lock);
  bool start = !running && may_start;
  bool attended = start || running;
  if (attended && (start || heap->due == 0 || !load_relaxed(&heap->decay_requested))) {
    store_relaxed(&running, true);
    schedule(heap);
    announce_change();
  }
  lock_release(&heaps_lock);
  if (start && !os_thread_start(run)) {
    lock_acquire(&heaps_lock);
    store_relaxed(&start_after, os_now() + 1000 * MILLISECOND);
    note_stopped();
    lock_release(&heaps_lock);
    return false;
  }
  return attended;
}

void decay_schedule(slub_heap *heap) {
  bool may_start = !heap->is_malloc && os_now() >= load_relaxed(&start_after);
  if (!((may_start || load_relaxed(&running)) && attend(heap, may_start))) {
    step_in_caller(heap);
  }
}

void decay_start(slub_heap *heap) {
  if (heap->options.decay != 0) {
    attend(heap, true);
  }
}

uintptr_t decay_hold(void) {
  __atomic_fetch_add(&holds, 1, __ATOMIC_RELAXED);
  return generation;
}

void decay_let_go(uintptr_t hold) {
  if (hold == generation && __atomic_sub_fetch(&holds, 1, __ATOMIC_RELAXED) == 0) {
    announce_change();
  }
}

void decay_forget(slub_heap *heap) {
  lock_acquire(&heaps_lock);
  while (stepping == heap) {
    await_change(load_relaxed(&changes), 0);
  }
  list_remove(&heap->link);
  announce_change(); /* the thread may have nothing left to wait for */
  lock_release(&heaps_lock);
}

void decay_after_fork(void) {
  stepping = NULL;
  main_left = false;
  store_relaxed(&holds, 0);
  generation++;
  note_stopped();
}

void decay_main_thread_left(void *unused) {
  (void)unused;
  lock_acquire(&heaps_lock);
  main_left = true;
  announce_change();
  lock_release(&heaps_lock);
}

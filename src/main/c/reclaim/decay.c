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

/* Written under heaps_lock. Each `_in` is the generation for which it holds, or 0. */
static uintptr_t running_in; /* atomic */
static uintptr_t main_left_in;
static slub_heap *stepping;  /* means nothing unless the thread runs */
static uint64_t start_after; /* atomic; until then, do not consider starting the thread again */

/* Atomic. */
static bool dismissed;
static uint32_t changes; /* a futex word that changes with all that anyone waits for */

static bool is_running(void) {
  return load_relaxed(&running_in) == os_generation();
}

bool decay_step(slub_heap *heap) {
  struct resources *resources = &heap->resources;
  struct dirty_bytes before = reclaim_measure(heap);
  uint64_t returned = reclaim_returned(heap);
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
  unattended_discount(heap, reclaim_returned(heap) - returned);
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
  store_relaxed(&heap->decay_requested, os_generation());
  unattended_set(heap, false);
  if (heap->due == 0) {
    heap->due = next_step(heap);
  }
}

/* Also for the child of a fork, in which the parent's thread has left no word. */
static void note_stopped(void) {
  store_relaxed(&running_in, 0);
  stepping = NULL;
  list_each(at, &heaps) {
    slub_heap *heap = heap_at(at);
    store_relaxed(&heap->decay_requested, 0);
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
  (void)exchange(&heap->decay_requested, 0);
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

static void *run(void *stays) {
  os_thread_name("slub4j-decay");
  os_be_as_nice_as_process();
  lock_acquire(&heaps_lock);
  for (;;) {
    uint32_t seen = load_acquire(&changes);
    slub_heap *heap = soonest();
    bool may_be_last = !stays && main_left_in == os_generation();
    /* Were it to stay, this thread would keep the process from unshare, or from ending. */
    if (stays ? load_relaxed(&dismissed)
              : heap == NULL || (may_be_last && os_thread_count() == 2)) {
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
  for (struct link *at = heaps.next; stays && at != &heaps; at = at->next) {
    unattended_take_over(heap_at(at));
  }
  lock_release(&heaps_lock);
  return NULL;
}

static void step_in_caller(slub_heap *heap, struct cache *cache) {
  unattended_set(heap, true);
  unattended_look(heap, cache);
  uint64_t due = load_relaxed(&heap->due_in_caller);
  if (os_now() >= due &&
      __atomic_compare_exchange_n(&heap->due_in_caller, &due, next_step(heap), false,
                                  __ATOMIC_RELAXED, __ATOMIC_RELAXED) &&
      due != 0) {
    decay_step(heap);
  }
}

/* False if the heap is left with no thread. `joinable` is as for os_thread_start. */
static bool attend(slub_heap *heap, bool may_start, uintptr_t *joinable) {
  lock_acquire(&heaps_lock);
  bool start = may_start && !is_running();
  if (start) {
    note_stopped();
    store_relaxed(&running_in, os_generation());
  }
  bool attended = is_running();
  if (attended && (heap->due == 0 || load_relaxed(&heap->decay_requested) == 0)) {
    schedule(heap);
    announce_change();
  }
  lock_release(&heaps_lock);
  if (start && !os_thread_start(run, joinable)) {
    lock_acquire(&heaps_lock);
    store_relaxed(&start_after, os_now() + 1000 * MILLISECOND);
    note_stopped();
    lock_release(&heaps_lock);
    return false;
  }
  return attended;
}

void decay_schedule(slub_heap *heap, struct cache *cache) {
  bool may_start = !heap->is_malloc && os_now() >= load_relaxed(&start_after);
  if (!((may_start || is_running()) && attend(heap, may_start, NULL))) {
    step_in_caller(heap, cache);
  } else if (cache != NULL) {
    store_relaxed(&cache->lean, false);
  }
}

void decay_start(slub_heap *heap, uintptr_t *thread) {
  store_relaxed(&dismissed, false);
  if (heap->options.decay != 0) {
    attend(heap, true, thread);
  }
}

void decay_dismiss(void) {
  store_relaxed(&dismissed, true);
  announce_change();
}

void decay_forget(slub_heap *heap) {
  lock_acquire(&heaps_lock);
  while (stepping == heap && is_running()) {
    await_change(load_relaxed(&changes), 0);
  }
  list_remove(&heap->link);
  announce_change(); /* the thread may have nothing left to wait for */
  lock_release(&heaps_lock);
}

void decay_main_thread_left(void *unused) {
  (void)unused;
  lock_acquire(&heaps_lock);
  main_left_in = os_generation();
  announce_change();
  lock_release(&heaps_lock);
}

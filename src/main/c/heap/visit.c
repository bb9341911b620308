/* Keeps the list of walks in progress, and makes a close wait for them. */
#include "heap/visit.h"

#include <limits.h>

#include "os/thread.h"

static struct visit *visit_at(struct link *link) {
  return container_of(link, struct visit, link);
}

static struct cache *listed_at(struct link *link) {
  return container_of(link, struct cache, worth_asking);
}

void visit_enlist(slub_heap *heap, struct cache *cache) {
  struct link *older = heap->worth_asking.previous;
  while (older != &heap->worth_asking && listed_at(older)->serial > cache->serial) {
    older = older->previous;
  }
  list_push(older, &cache->worth_asking);
}

static void enlist_changed(slub_heap *heap) {
  struct cache *cache =
      load_relaxed(&heap->resources.changed) ? exchange(&heap->resources.changed, NULL) : NULL;
  for (struct cache *next; cache != NULL; cache = next) {
    next = cache->next_changed;
    (void)exchange(&cache->queued, false);
    if (cache->worth_asking.next == NULL) {
      visit_enlist(heap, cache);
    }
  }
}

static void unlist(struct cache *cache) {
  if (cache->worth_asking.next != NULL) {
    list_remove(&cache->worth_asking);
    cache->worth_asking.next = NULL;
  }
}

void visit_delist(slub_heap *heap, struct cache *cache) {
  enlist_changed(heap);
  unlist(cache);
}

/* Another walk may have taken the last one off the list. */
static struct cache *next_worth_asking(slub_heap *heap, struct cache *last) {
  enlist_changed(heap);
  bool listed = last != NULL && last->worth_asking.next != NULL;
  struct link *at = listed ? last->worth_asking.next : heap->worth_asking.next;
  while (!listed && last != NULL && at != &heap->worth_asking &&
         listed_at(at)->serial < last->serial) {
    at = at->next;
  }
  if (listed && load_relaxed(&last->drain_state) == DRAIN_DONE && last->options.reclaim == NULL) {
    unlist(last);
  }
  return at == &heap->worth_asking ? NULL : listed_at(at);
}

static struct cache *next_of(slub_heap *heap, const struct visit *visit, struct cache *last) {
  if (visit->only_worth_asking) {
    return next_worth_asking(heap, last);
  }
  struct link *at = last ? last->link.next : heap->caches.next;
  return at == &heap->caches ? NULL : cache_at(at);
}

struct cache *visit_next(slub_heap *heap, struct visit *visit) {
  lock_acquire(&heap->lock);
  if (visit->cache != NULL) {
    list_remove(&visit->link);
    if (heap->closers > 0) {
      __atomic_fetch_add(&heap->visits_ended, 1, __ATOMIC_RELAXED);
      os_wake(&heap->visits_ended, INT_MAX);
    }
  }
  do {
    visit->cache = next_of(heap, visit, visit->cache);
  } while (visit->cache != NULL &&
           (visit->cache->aliases == 0 || (visit->wants && !visit->wants(visit->cache))));
  if (visit->cache != NULL) {
    visit->thread = os_thread();
    list_push(&heap->visits, &visit->link);
  }
  lock_release(&heap->lock);
  return visit->cache;
}

static bool is_visited(slub_heap *heap, const struct cache *cache) {
  list_each(at, &heap->visits) {
    if (visit_at(at)->cache == cache) {
      return true;
    }
  }
  return false;
}

void visit_await(slub_heap *heap, const struct cache *cache) {
  while (is_visited(heap, cache)) {
    uint32_t ended = load_relaxed(&heap->visits_ended);
    heap->closers++;
    lock_release(&heap->lock);
    os_wait(&heap->visits_ended, ended, 0);
    lock_acquire(&heap->lock);
    heap->closers--;
  }
}

bool visit_is_reclaiming(slub_heap *heap) {
  bool reclaiming = false;
  lock_acquire(&heap->lock);
  list_each(at, &heap->visits) {
    reclaiming |= visit_at(at)->reclaiming && visit_at(at)->thread == os_thread();
  }
  lock_release(&heap->lock);
  return reclaiming;
}

void visit_forget_others(slub_heap *heap) {
  list_each(at, &heap->visits) {
    if (visit_at(at)->thread != os_thread()) {
      list_remove(at);
    }
  }
  heap->closers = 0;
}

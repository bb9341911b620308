/* The state of a cache: the slabs, sheaves and node lists behind one size of object. */
#pragma once

#include "cache/front.h"
#include "debug/samples.h"
#include "include/slub.h"

/* Partial slabs are sorted into this many lists by how full they are. */
#define PARTIAL_LISTS 4

/* Empty slabs that a node keeps. */
#define SPARE_SLABS 2

struct sheaf;

struct sheaf_list {
  struct sheaf *top;
  size_t count;
  struct low_water low_water;
};

/* Whole sheaves, on their way from CPUs that free to CPUs that allocate. */
struct depot {
  struct sheaf_list full;
  struct sheaf_list empty;
  size_t earned;  /* how many full ones it may keep, beyond those that it always may */
  size_t spilled; /* sheaves turned away since an allocation last found it empty */
};

/*
 * One cache's slabs on one node. Changed only under `lock` and some CPU's lock.
 * Invariants, checked by cache_validate:
 *   counts[state] is the length of that state's lists, and their sum is created - released
 *   inuse is the sum over the slabs
 */
struct node {
  struct lock lock;
  size_t inuse;
  struct depot depot;
  struct link partial[PARTIAL_LISTS];  /* the fullest last */
  struct link examined[PARTIAL_LISTS]; /* the same, for those that thinning has seen */
  struct link lists[SLAB_STATES];      /* for the other states */
  size_t counts[SLAB_STATES];
  size_t parked; /* the sum over the slabs, like the next */
  size_t hollow_bytes;
  uint32_t step; /* of decay */
  bool unpurged; /* an examined or hollow slab may have hollow parts that are still resident */
  struct slab *target; /* where relocated objects go; or NULL */
  struct low_water spares;
  uint64_t created;
  uint64_t released;
} LINE_ALIGNED;

/* What a miss must do besides moving the object. */
enum cache_mode {
  CACHE_PLAIN,
  CACHE_CHECKED, /* check every object: see check/checked.h */
};

/* Whether a drain could free anything. After one, the cache's next use is a miss. */
enum drain_state { DRAIN_NEEDED, DRAIN_RUNNING, DRAIN_DONE };

/* What reclaim/unattended.c remembers of a cache. Nothing below reads it. */
struct wave {
  size_t inuse;       /* objects, at the last look */
  size_t idle;        /* free bytes in its slabs, which count as the heap's idle memory */
  size_t written_off; /* free bytes that shedding could not give back, which no longer count */
  size_t shed_below;  /* it is shed again once fewer objects than this are in use */
  size_t lowest;      /* the fewest objects in use since it was last shed */
  uint32_t calm;      /* misses since that low */
};

/* Constant, but where said. */
struct cache {
  struct resources *resources;
  struct front *front;
  struct stack *stacks; /* CPU 0's CPU cache */
  uint32_t id;
  enum cache_mode mode;
  int node;            /* where all CPUs allocate, or -1 for each on its own */
  bool fast;           /* a free may mark its object unread */
  uint32_t sheaf_max;  /* the most objects in a sheaf; 0 for no sheaves */
  bool has_deferred;   /* atomic; there may be retired slabs, or damage to report */
  uint8_t drain_state; /* atomic; an enum drain_state */
  bool lean;   /* atomic; set from above: its sheaves must not grow, and a full one is flushed */
  bool queued; /* atomic; it is in resources->changed */
  uint32_t searches; /* atomic; while any is under way, no object may go to a batch */
  struct cache *next_changed;
  void *damage; /* atomic; a free object that was found overwritten */
  struct geometry geometry;
  slub_cache_options options;
  struct quota held; /* bytes of slabs, counted only if there is a limit */
  struct link fenced;

  /* For a checked cache; else 0. */
  uint32_t letters;
  const char *name;

  /* For the heap, under heap->lock. */
  struct link link;
  struct link worth_asking; /* in the heap's list of that name; else its `next` is NULL */
  uint64_t serial;
  uint32_t aliases; /* that are open */
  uint32_t handles; /* aliases not yet disposed of */
  bool mergeable;
  struct wave wave;
  struct book book;

  struct node nodes[];
};

INLINE uint32_t cache_nodes(const struct cache *cache) {
  return cache->resources->topology.nodes;
}

/* True if an object starts at the address, whose tag names this cache. */
INLINE bool cache_has_object(const struct cache *cache, struct tag tag, const void *address) {
  uint32_t offset = (uint32_t)(uintptr_t)address - tag.first;
  return geometry_is_object(offset, cache->geometry.multiplier);
}

/* True if something must run for each slab, with no lock held, before it is released. */
INLINE bool cache_retires_slabs(const struct cache *cache) {
  return cache->options.destruct != NULL || cache->mode == CACHE_CHECKED;
}

/* True if a free object is only room: it has no state or poison, and any may stand in for another.
 */
INLINE bool cache_is_plain(const struct cache *cache) {
  return !cache->geometry.keeps_state && cache->mode != CACHE_CHECKED;
}

/* Counts bytes against its own limit, unless they would pass it; and stops counting them. */
INLINE bool cache_charge(struct cache *cache, size_t bytes) {
  return cache->held.limit == 0 || quota_take(&cache->held, bytes);
}

INLINE void cache_uncharge(struct cache *cache, size_t bytes) {
  if (cache->held.limit != 0) {
    quota_give(&cache->held, bytes);
  }
}

/* True if its own limit allows so many more slabs. */
INLINE bool cache_has_room(const struct cache *cache, size_t slabs) {
  return cache->held.limit == 0 ||
         load_relaxed(&cache->held.taken) + slabs * cache->geometry.slab_bytes <= cache->held.limit;
}

/* Has the deferred work report a free object whose link is wrong. */
INLINE void cache_note_damage(struct cache *cache, void *object) {
  store_relaxed(&cache->damage, object);
  store_release(&cache->has_deferred, true);
}

/* Notes that it may have something to give back again. */
INLINE void cache_note_change(struct cache *cache) {
  if (unlikely(load_relaxed(&cache->drain_state) != DRAIN_NEEDED)) {
    store_relaxed(&cache->drain_state, DRAIN_NEEDED);
    if (!exchange(&cache->queued, true)) {
      struct cache **top = &cache->resources->changed;
      cache->next_changed = load_relaxed(top);
      while (!__atomic_compare_exchange_n(top, &cache->next_changed, cache, true, __ATOMIC_RELEASE,
                                          __ATOMIC_RELAXED)) {
      }
    }
  }
}

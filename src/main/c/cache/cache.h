/* A cache: the slabs, sheaves and node lists behind one size of object, and its slow paths. */
#pragma once

#include "cache/front.h"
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
  size_t allowance; /* how many full ones it may keep */
  size_t spilled;   /* sheaves turned away since an allocation last found it empty */
};

/*
 * One cache's slabs on one node. Changed only under `lock` and some CPU's lock.
 * Invariants, checked by cache_validate:
 *   counts[state] is the length of that state's lists, and their sum is created - released
 *   inuse is the sum over the slabs
 */
struct node {
  struct lock lock;
  uint32_t colour;
  size_t inuse;
  struct depot depot;
  struct link partial[PARTIAL_LISTS]; /* the fullest last */
  struct link lists[SLAB_STATES];     /* for the other states */
  size_t counts[SLAB_STATES];
  struct low_water spares;
  uint64_t created;
  uint64_t released;
} LINE_ALIGNED;

/* Constant, but where said. */
struct cache {
  struct resources *resources;
  struct front *front;
  struct stack *stacks; /* CPU 0's CPU cache */
  uint32_t id;
  int node;             /* where all CPUs allocate, or -1 for each on its own */
  uint32_t sheaf_max;   /* the most objects in a sheaf; 0 for no sheaves */
  uint32_t sample_rank; /* of the samples that it draws; 0 for none */
  bool has_deferred;    /* atomic; there may be retired slabs, or damage to report */
  void *damage;         /* atomic; a free object that was found overwritten */
  struct geometry geometry;
  slub_cache_options options;
  struct quota held; /* bytes of slabs, counted only if there is a limit */
  struct link fenced;

  /* For a checked cache; else 0. `inspect` sees each slab before it is released, with no lock. */
  uint32_t letters;
  const char *name;
  void (*inspect)(struct cache *cache, struct slab *slab);

  /* For the heap, under heap->lock. */
  struct link link;
  uint64_t serial;
  uint32_t aliases; /* that are open */
  uint32_t handles; /* aliases not yet disposed of */
  bool mergeable;

  struct node nodes[];
};

/* `node` is as in struct cache. A size class brings its own column. NULL if out of memory. */
struct cache *cache_create(struct resources *resources, const struct geometry *geometry,
                           const slub_cache_options *options, int node, struct stack *class_column);

/* The steps of closing, in order. Only hits may overlap the first two. */
void cache_finish(struct cache *cache);  /* drains it and runs all destructors; no lock held */
void cache_close(struct cache *cache);   /* gives its memory back; under heap->lock */
void cache_dispose(struct cache *cache); /* under heap->lock */

/* What comes with an object. */
struct taken {
  bool raw;      /* the caller must construct it */
  uint32_t rank; /* as a sample, or 0 */
};

/* NULL if refused. `node` is -1 for the usual one. */
void *cache_alloc(struct cache *cache, int node, struct taken *taken);

/* Takes back a raw object whose constructor failed. */
void cache_free_raw(struct cache *cache, void *object);

/* For the start of one of its objects. May drain the cache to be sure. */
bool cache_is_free(struct cache *cache, void *object);

/* For one of its objects that is live. Its rank, if not 0, goes to its next owner. */
void cache_free(struct cache *cache, void *object, struct tag tag, uint32_t rank);

/* Empties every sheaf, and gives up the active and spare slabs. */
void cache_drain(struct cache *cache);

/* One step of decay. True if the cache still keeps something that could go. */
bool cache_decay(struct cache *cache);

/* Destroys and releases retired slabs. No lock held. */
void cache_reap(struct cache *cache);

/* Adds a node's figures. Under heap->lock. */
void cache_add_stats(struct cache *cache, uint32_t index, slub_stats *stats);

/* Under heap->lock and a freeze. Adds the bytes of its slabs to `slab_bytes`, and of the budget. */
bool cache_validate(struct cache *cache, size_t *slab_bytes, size_t *budget, struct text *why);

INLINE uint32_t cache_nodes(const struct cache *cache) {
  return cache->resources->topology.nodes;
}

/* True if an object starts at the address, whose tag names this cache. */
INLINE bool cache_has_object(const struct cache *cache, struct tag tag, const void *address) {
  uint32_t offset = (uint32_t)(uintptr_t)address - tag.first;
  return geometry_is_object(offset, cache->geometry.multiplier, cache->geometry.bound);
}

/* True if something must run for each slab, with no lock held, before it is released. */
INLINE bool cache_reaps(const struct cache *cache) {
  return cache->options.destruct != NULL || cache->inspect != NULL;
}

INLINE bool cache_at_limit(const struct cache *cache) {
  return cache->held.limit != 0 &&
         load_relaxed(&cache->held.taken) + cache->geometry.slab_bytes > cache->held.limit;
}

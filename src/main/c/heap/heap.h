/* The state of a heap, which every layer above reads. lifecycle/heaps.h makes and destroys it. */
#pragma once

#include <errno.h>

#include "cache/cache.h"
#include "debug/track.h"
#include "heap/allowance.h"
#include "heap/classes.h"
#include "heap/folder.h"
#include "options/options.h"

struct row;

/* What the hits for blocks read of a heap. Constant, but where said and in a copy. */
struct heap_front {
  uint32_t cpus;        /* first, so that a sequence needs no second register to find it */
  uint32_t kind;        /* atomic; an enum hit_kind */
  size_t hit_limit;     /* atomic; the least size that the first hit does not serve */
  struct stack *stacks; /* as in the resources */
  slub_heap *heap;
  size_t counted_limit; /* atomic; the same for the hit that counts */
};

struct slub_heap {
  struct heap_front front;
  struct resources resources;
  slub_cache *classes[CLASSES]; /* atomic; each is created at its first use */
  struct options options;       /* constant */
  struct samples *samples;      /* atomic; NULL until it first samples */
  bool checks;                  /* constant; some cache may be checked */
  bool shadowed;                /* constant; a sanitizer watches */
  bool is_malloc;               /* constant; the C library itself calls into this heap */
  bool unattended;              /* atomic; decay is wanted, but has no thread */
  uintptr_t decay_requested; /* atomic; os_generation() if a step of decay is on its way, else 0 */
  uint64_t due;              /* heaps_lock; the time of that step, or 0 */
  uint64_t due_in_caller;    /* atomic; when a caller takes the step, if no thread may */
  struct link link;          /* heaps_lock; in the list of heaps */

  /* Constant from the first allocation on. */
  struct runtime runtime;
  void (*on_leak)(void *context, const struct row *rows, size_t count);

  uint64_t calls_that_may_fail; /* atomic */
  uint64_t patterns_matched;    /* atomic; see letters_matching */

  struct lock lock LINE_ALIGNED; /* guards all below */
  struct link caches;            /* oldest first, like the aliases */
  struct link worth_asking;      /* some of those, in the same order: see heap/visit.h */
  struct link aliases;
  struct link closed;
  struct link visits;
  uint32_t visits_ended; /* a futex word */
  uint32_t closers;      /* threads that wait on it */
  uint64_t serial;
  struct heap_front *copy; /* that of a front end, or NULL */
  /* The next three are for reclaim/unattended.c. */
  struct allowance allowance;
  size_t held_at_last_look;
  size_t idle_in_slabs; /* the sum over the caches' waves */
  slub_fault_handler on_fault;
  void *fault_context;
  struct {
    uint64_t slow_allocs, slow_frees, slabs;
  } past[NODES_MAX]; /* of closed caches, so that the heap's counters only grow */

  struct folder folder;
};

INLINE slub_heap *heap_of(const struct cache *cache) {
  return container_of(cache->resources, slub_heap, resources);
}

INLINE struct cache *cache_at(struct link *link) {
  return container_of(link, struct cache, link);
}

/* The node for a caller's number: -1 for SLUB_ANY_NODE. False, with errno set, if there is none. */
INLINE bool heap_node(const slub_heap *heap, int number, int *node) {
  *node = topology_node(&heap->resources.topology, number);
  if (*node < 0 && number != SLUB_ANY_NODE) {
    errno = EINVAL;
    return false;
  }
  return true;
}

INLINE void *refuse(int error) {
  errno = error;
  return NULL;
}

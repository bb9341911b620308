/* A heap, and the names under which users know its caches. */
#pragma once

#include <errno.h>

#include "cache/cache.h"
#include "debug/track.h"
#include "heap/classes.h"
#include "heap/options.h"

struct row;
struct samples;

/* One name for a cache. Merged caches are one cache with several aliases. */
struct slub_cache {
  struct front front;  /* a copy of the cache's; its `cache` is NULL once this alias is closed */
  struct cache *cache; /* constant, like the rest but `link` */
  slub_heap *heap;
  struct link link; /* heap->lock; in `aliases`, then in `closed` */
  size_t size;
  char name[SLUB_NAME_MAX + 1];
};

/* A copy of a size class's front, as far from the next as its CPU cache is. */
struct class_front {
  struct front front;
  char gap[(1 << CPU_CACHE_SHIFT) - sizeof(struct front)];
};

struct slub_heap {
  size_t hit_limit; /* constant; the least size that no sequence serves */
  struct resources resources;
  struct class_front class_fronts[CLASSES]; /* all miss until the class is created; then constant */
  slub_cache *classes[CLASSES];             /* atomic; each is created at its first use */
  struct options options;                   /* constant */
  struct samples *samples;                  /* constant; NULL unless sampling */
  bool checks;                              /* constant; some cache may be checked */
  bool shadowed;                            /* constant; a sanitizer watches */
  bool is_malloc;       /* constant; the C library itself calls into this heap */
  bool decay_requested; /* atomic; a step of decay is on its way */
  uint64_t due;         /* decay_lock; the time of that step, or 0 */
  uint64_t due_unaided; /* atomic; when a caller takes the step, if no thread may */
  struct link link;     /* decay_lock; in the list of heaps */

  /* Constant from the first allocation on. */
  struct runtime runtime;
  void (*on_leak)(void *context, const struct row *rows, size_t count);

  uint64_t calls_that_may_fail; /* atomic */

  struct lock lock LINE_ALIGNED; /* guards all below */
  struct link caches;            /* oldest first, like the aliases */
  struct link aliases;
  struct link closed;
  struct link visits;
  uint32_t visits_ended; /* a futex word */
  uint32_t closers;      /* threads that wait on it */
  uint64_t serial;
  slub_fault_handler on_fault;
  void *fault_context;
  struct {
    uint64_t slow_allocs, slow_frees, slabs;
  } past[NODES_MAX]; /* of closed caches, so that the heap's counters only grow */
};

/* How to make a heap, beyond its options. */
struct plan {
  bool is_malloc;
  bool flat; /* do not load libnuma */
  uint32_t simulated_cpus, simulated_nodes;
  size_t simulated_node_bytes;
};

/* Calls no malloc if the plan is flat and for malloc. */
slub_heap *heap_create(const struct options *options, struct plan plan);

/* For a heap that has no caller to refuse: SLUB_OPTIONS, or else the defaults and a complaint. */
struct options heap_options_from_environment(void);

/* Loads the unwinder, if the options need stacks. Calls malloc. */
void heap_prepare_stacks(const slub_heap *heap);

/* Some heap is malloc. Set before the process has a second thread. */
extern HIDDEN bool heap_serves_libc;

/* Registers for fork and pthread_exit, once. Calls malloc, perhaps. */
void heap_join_process(void);

/* Prints the slab table to standard error, if the options ask for it. */
void heap_print_slabinfo(slub_heap *heap);

extern HIDDEN slub_heap *heap_default;
slub_heap *heap_create_default(void);

/* NULL, with errno set, only if the default heap cannot be made. */
INLINE slub_heap *heap_or_default(slub_heap *heap) {
  if (heap == NULL && unlikely((heap = load_acquire(&heap_default)) == NULL)) {
    heap = heap_create_default();
  }
  return heap;
}

INLINE slub_heap *heap_of(const struct cache *cache) {
  return container_of(cache->resources, slub_heap, resources);
}

INLINE slub_cache *alias_at(struct link *link) {
  return container_of(link, slub_cache, link);
}
INLINE struct cache *cache_at(struct link *link) {
  return container_of(link, struct cache, link);
}

/* True for the one open alias under whose name its cache is listed. Under heap->lock. */
INLINE bool alias_is_oldest(const slub_cache *alias) {
  struct link *at = alias->heap->aliases.next;
  while (alias->cache->aliases > 1 && alias_at(at)->cache != alias->cache) {
    at = at->next;
  }
  return alias->cache->aliases == 1 || at == &alias->link;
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

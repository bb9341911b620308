/*
 * slub4j: the SLUB allocator in user space.
 *
 * A heap owns memory. A cache hands out objects of one size from a heap; the heap itself hands out
 * blocks of any size. Every function may be called from any thread, and anything may be freed on a
 * thread other than the one that allocated it. Nothing may use a heap or cache once its destruction
 * has begun, destructors excepted.
 *
 * A function that fails returns NULL or -1 and sets errno: EINVAL for a bad argument, ENOMEM when a
 * limit or the system refuses, ECANCELED when a constructor fails. A bad free is a fault: see
 * slub_heap_on_fault.
 *
 * Wherever a function takes a heap, NULL means the default heap.
 */
#ifndef SLUB_H
#define SLUB_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SLUB_API __attribute__((visibility("default")))

/* As a node: the calling CPU's when allocating, the sum of all in statistics. */
#define SLUB_ANY_NODE (-1)

/* The longest cache name, in bytes. */
#define SLUB_NAME_MAX 255

typedef struct slub_heap slub_heap;
typedef struct slub_cache slub_cache;

/* The library's version, such as "0.3.0". */
SLUB_API const char *slub_version(void);

/* ---- Heaps ---- */

/*
 * Creates a heap. `options` is NULL or a list such as "limit=256m, decay=off"; the environment
 * variable SLUB_OPTIONS has the same form and overrides it.
 *
 *   cpu=auto|locked           locked: do not use rseq
 *   limit=SIZE|SHARE|off      the most memory that the heap may hold, such as 64m or 50%
 *   decay=TIME|off            how long idle memory stays before it goes back (2s)
 *   budget=SIZE               the most free memory that all CPUs together may keep at hand
 *   sheaves=on|off            off: every call goes to the slabs
 *   numa=nearest|strict|off   what an exhausted node does; off: treat the machine as one node
 *   huge=on|off               use huge pages where slabs lie close together
 *   slabinfo=on|off           print the slab table when the heap is destroyed, or at exit
 *   checks=full|fast          find a double free at the second free, or by the next hand-out
 *   debug=LETTERS[,NAME...]   checks, as in Linux's slub_debug: F, Z, P, U, T and A
 *   fail=SHARE, seed=NUMBER   how many allocations the letter A fails (1%), and which
 *   sample=on|SIZE|off        sample from the start: see slub_heap_start_sampling (on is 1m)
 *   profile=FOLDER            sample, and write a profile there at the first refusal and at the end
 *   profile-every=TIME        and also at the first miss after each such time
 *   leaks=on|off              print what is live at a destroy, or at exit. Unless it is set, a
 *                             destroy prints it under debug and sample alone.
 *   shuffle=on|off            hand out a new slab's objects in random order
 */
SLUB_API slub_heap *slub_heap_create(const char *options);

/* Releases the heap and all in it. Caches go first, the newest first, running their destructors. */
SLUB_API void slub_heap_destroy(slub_heap *heap);

/* Returns 0 if slub_heap_create accepts `options` and SLUB_OPTIONS; else -1, and why in `text`. */
SLUB_API int slub_options_check(const char *options, char *text, size_t capacity);

typedef enum slub_cpu_mode {
  SLUB_CPU_RSEQ = 1,  /* restartable sequences: no atomic instruction on the fast path */
  SLUB_CPU_LOCKED = 2 /* sched_getcpu and a lock per CPU */
} slub_cpu_mode;

/* How the heap really reaches its per-CPU state, whatever was asked for. */
SLUB_API slub_cpu_mode slub_heap_cpu_mode(slub_heap *heap);

/* Gives every page without a live object back to the system now. Returns the bytes given back. */
SLUB_API size_t slub_heap_trim(slub_heap *heap);

/* ---- Blocks of any size ---- */

/*
 * Blocks over 8 bytes are aligned to 16. A size of 0 gives a unique block, in realloc too. A failed
 * realloc leaves the old block as it was. Freeing NULL does nothing.
 */
SLUB_API void *slub_heap_alloc(slub_heap *heap, size_t size);
SLUB_API void *slub_heap_zalloc(slub_heap *heap, size_t size);
/* `align` is a power of two, at most 1 GiB. */
SLUB_API void *slub_heap_alloc_aligned(slub_heap *heap, size_t size, size_t align);
SLUB_API void *slub_heap_alloc_node(slub_heap *heap, size_t size, int node);
SLUB_API void *slub_heap_realloc(slub_heap *heap, void *block, size_t size);
SLUB_API size_t slub_heap_usable_size(slub_heap *heap, const void *block);
SLUB_API void slub_heap_free(slub_heap *heap, void *block);

/*
 * For an owner that can update its pointer: returns the block's address from now on. That is the
 * same, unless moving the block helps to empty a slab. It keeps its contents, size, alignment and
 * node, and is never refused. No other thread may use it meanwhile. NULL gives NULL.
 */
SLUB_API void *slub_heap_relocate(slub_heap *heap, void *block);

/* The same on the default heap, which SLUB_OPTIONS configures and which is never destroyed. */
SLUB_API void *slub_alloc(size_t size);
SLUB_API void *slub_zalloc(size_t size);
SLUB_API void *slub_alloc_aligned(size_t size, size_t align);
SLUB_API void *slub_realloc(void *block, size_t size);
SLUB_API size_t slub_usable_size(const void *block);
SLUB_API void slub_free(void *block);

/* ---- Caches ---- */

/* Never share slabs with another cache. */
#define SLUB_NO_MERGE 0x1U
/* Align objects to a cache line, so that no two share one. */
#define SLUB_CACHE_ALIGN 0x2U
/* Allocate on slub_cache_options.node, whichever CPU asks. */
#define SLUB_ON_NODE 0x4U

/*
 * All zeroes are the defaults. Callbacks run with no allocator lock held, on any thread (the
 * destructor on the decay thread too), and may allocate and free. They may not destroy their own
 * cache or heap.
 */
typedef struct slub_cache_options {
  size_t align;   /* a power of two, at most 1 GiB; less than 8 means 8 */
  size_t limit;   /* the most bytes of slabs that the cache may hold; 0 for no limit */
  uint32_t flags; /* SLUB_NO_MERGE and the rest */
  int node;       /* read with SLUB_ON_NODE */
  /* Runs when an object first enters use; not 0 fails the allocation. Free objects keep state. */
  int (*construct)(void *object, void *context);
  /* Runs once for each constructed object, when its slab is released. */
  void (*destruct)(void *object, void *context);
  /* Runs before an allocation is refused: free what can be spared. */
  void (*reclaim)(void *context);
  void *context;
  uint64_t reserved[8]; /* must be 0 */
} slub_cache_options;

/*
 * Creates a cache of `size`-byte objects, from 1 byte to 1 GiB. `name` has 1 to SLUB_NAME_MAX bytes
 * and is copied; `options` may be NULL. Caches of equal stride, alignment and node share their
 * slabs, unless they have a callback, a limit, a debug letter or SLUB_NO_MERGE.
 */
SLUB_API slub_cache *slub_cache_create(slub_heap *heap, const char *name, size_t size,
                                       const slub_cache_options *options);

/* Releases the cache and its objects; those of a merged cache stay until its last alias goes. */
SLUB_API void slub_cache_destroy(slub_cache *cache);

SLUB_API void *slub_cache_alloc(slub_cache *cache);
SLUB_API void *slub_cache_alloc_node(slub_cache *cache, int node);
SLUB_API void slub_cache_free(slub_cache *cache, void *object);

/* As slub_heap_relocate. Objects of a cache with a constructor or destructor never move. */
SLUB_API void *slub_cache_relocate(slub_cache *cache, void *object);

/* Allocates `count` objects and returns 0, or allocates none and returns -1. */
SLUB_API int slub_cache_alloc_bulk(slub_cache *cache, void **objects, size_t count);
/* Frees each object. A bad one is a fault, and the others are still freed. */
SLUB_API void slub_cache_free_bulk(slub_cache *cache, void *const *objects, size_t count);

/* Drains the cache's sheaves and gives its free pages back to the system. */
SLUB_API void slub_cache_shrink(slub_cache *cache);

/* ---- Faults ---- */

typedef enum slub_fault_kind {
  SLUB_FAULT_FOREIGN = 1,     /* the address is not in this heap */
  SLUB_FAULT_INTERIOR = 2,    /* it is not the start of an object */
  SLUB_FAULT_WRONG_CACHE = 3, /* it belongs to another cache */
  SLUB_FAULT_DOUBLE_FREE = 4, /* it is free already */
  SLUB_FAULT_CORRUPTION = 5   /* a free object or red zone was overwritten */
} slub_fault_kind;

typedef struct slub_fault {
  slub_fault_kind kind; /* later releases may add kinds */
  const void *address;
  const char *message; /* valid until the handler returns */
} slub_fault;

typedef void (*slub_fault_handler)(const slub_fault *fault, void *context);

/*
 * By default a fault is printed to standard error, and the process aborts. A handler replaces both,
 * and NULL restores them. It runs with no allocator lock held. If it returns, the heap stays valid:
 * a call with a bad address has no effect, and one that found damage sets its slab aside.
 */
SLUB_API void slub_heap_on_fault(slub_heap *heap, slub_fault_handler handler, void *context);

/* Checks every invariant, red zone and poison. Returns 0; or -1, with the first broken one in
 * `text`. */
SLUB_API int slub_heap_validate(slub_heap *heap, char *text, size_t capacity);

/* ---- Statistics ---- */

/*
 * Exact while no other thread is at work in the heap, close otherwise.
 * held_bytes == live_bytes + cached_bytes + spare_bytes + wasted_bytes.
 */
typedef struct slub_stats {
  uint64_t live_objects; /* objects and blocks not yet freed */
  uint64_t live_bytes;   /* their usable size */
  uint64_t cached_bytes; /* free objects in sheaves and active slabs: at most the budget */
  uint64_t spare_bytes;  /* free objects in other slabs, and free pages not yet given back */
  uint64_t wasted_bytes; /* padding within slabs */
  uint64_t held_bytes;   /* pages taken from the system: at most the limit */
  uint64_t active_slabs;
  uint64_t partial_slabs;
  uint64_t full_slabs;
  uint64_t empty_slabs;
  /* The rest only grow. */
  uint64_t slow_allocs; /* allocations that missed the sheaf */
  uint64_t slow_frees;  /* frees that missed it */
  uint64_t slabs_created;
  uint64_t slabs_released;
  uint64_t returned_bytes; /* given back to the system; 0 for a cache */
  uint64_t reserved[9];
} slub_stats;

/* `node` is a node's number or SLUB_ANY_NODE. A merged cache reports all its aliases together. */
SLUB_API int slub_heap_stats(slub_heap *heap, int node, slub_stats *stats);
SLUB_API int slub_cache_stats(slub_cache *cache, int node, slub_stats *stats);

/* Stores up to `capacity` numbers of the nodes that have memory, and returns how many there are. */
SLUB_API size_t slub_heap_nodes(slub_heap *heap, int *nodes, size_t capacity);

typedef struct slub_cache_info {
  char name[SLUB_NAME_MAX + 1];
  uint64_t group;       /* equal for caches that share their slabs */
  uint64_t object_size; /* as asked for */
  uint64_t stride;      /* from one object to the next */
  uint64_t align;
  uint64_t objects_per_slab;
  uint64_t slab_bytes;
  uint64_t reserved[6];
  slub_stats stats; /* of the whole group */
} slub_cache_info;

/*
 * Describes up to `capacity` caches, oldest first, and returns how many there are. Size classes
 * that have been used are among them, as "size-64" and so on.
 */
SLUB_API size_t slub_heap_caches(slub_heap *heap, slub_cache_info *infos, size_t capacity);

/* Writes the table of /proc/slabinfo, version 2.1. Returns its whole length, as snprintf does. */
SLUB_API size_t slub_heap_slabinfo(slub_heap *heap, char *text, size_t capacity);

/*
 * Writes, for people to read, what is live by cache and by the stack that allocated it, with the
 * most bytes first. Stacks need debug=U or sampling. Returns the whole length, as snprintf does.
 */
SLUB_API size_t slub_heap_live_sites(slub_heap *heap, char *text, size_t capacity);

/* ---- Profiles ---- */

/*
 * From now on, records the stack of one allocation for about each `bytes` that are allocated. A
 * second call changes that interval. Fails with ENOTSUP if libgcc_s.so.1 cannot be loaded.
 */
SLUB_API int slub_heap_start_sampling(slub_heap *heap, size_t bytes);

/* Takes no more samples. Those that it has stay in profiles until they are freed. */
SLUB_API void slub_heap_stop_sampling(slub_heap *heap);

/*
 * Writes what is live, and what has been allocated, by stack and in the format of pprof. The file
 * appears whole, in place of any of that name; or else this fails with the system's errno.
 */
SLUB_API int slub_heap_write_profile(slub_heap *heap, const char *path);

/* ---- The heap behind malloc ---- */

/*
 * As the functions above. Only libslub_malloc.so has these: link with it, or find them with dlsym.
 */
SLUB_API int slub_malloc_stats(slub_stats *stats);
SLUB_API size_t slub_malloc_limit(void); /* 0 for none */
SLUB_API size_t slub_malloc_trim(void);
SLUB_API int slub_malloc_start_sampling(size_t bytes);
SLUB_API void slub_malloc_stop_sampling(void);
SLUB_API int slub_malloc_write_profile(const char *path);

#ifdef __cplusplus
}
#endif

#endif

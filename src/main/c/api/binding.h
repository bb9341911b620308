/* What a managed runtime needs beyond slub.h. None of it is exported from libslub.so. */
#pragma once

#include <stdbool.h>

#include "include/slub.h"

struct front;
struct heap_front;

/* A front is all that a hit needs. These two last up to the dispose. */
const struct front *binding_cache_front(const slub_cache *cache);
const struct heap_front *binding_heap_front(const slub_heap *heap);

/*
 * A runtime that cannot stop its threads from making hits keeps one copy, of this size and
 * alignment, which the heap keeps up to date until it is cut off.
 * Hits that begin once the copy is cut off miss, and touch nothing else, even after the dispose.
 */
#define BINDING_FRONT_BYTES 64
void binding_cache_copy_front(slub_cache *cache, struct front *copy);
void binding_heap_copy_front(slub_heap *heap, struct heap_front *copy);
void binding_cache_cut_off(slub_cache *cache, struct front *copy);
void binding_heap_cut_off(slub_heap *heap, struct heap_front *copy);

/*
 * The sheaf hit alone: no waiting, callback or errno. On NULL or false nothing has
 * changed, and the caller makes the ordinary call, which also explains a bad argument. Any size or
 * address is safe here, and so is a racing or finished close, up to the dispose.
 */
void *binding_cache_alloc_hit(const struct front *front);
bool binding_cache_free_hit(const struct front *front, void *object);
void *binding_heap_alloc_hit(const struct heap_front *front, size_t size);
bool binding_heap_free_hit(const struct heap_front *front, void *block);
size_t binding_heap_size_hit(const struct heap_front *front, void *block);

/* The block's address from now on, with this bit set if the caller must still free the old one. */
#define BINDING_NOT_FREED 1
uintptr_t binding_heap_realloc_hit(const struct heap_front *front, void *block, size_t size);

/* Every way to allocate a block in one. `align` is 0 for the default. */
void *binding_heap_alloc(slub_heap *heap, size_t size, size_t align, int node, bool zeroed);

/*
 * Destruction in two steps. Close runs the destructors and gives all memory back to the system; no
 * call but the hits may overlap or follow it. The descriptors, and the addresses of objects that
 * were live, stay out of use until the dispose, which must wait until no thread can still be in a
 * hit. Closing a heap closes its caches; disposing of it disposes of them. Disposing of a cache
 * must not overlap the heap's close or dispose.
 */
void binding_cache_close(slub_cache *cache);
void binding_cache_dispose(slub_cache *cache);
void binding_heap_close(slub_heap *heap);
void binding_heap_dispose(slub_heap *heap);

/*
 * Finds the heap's reservation around `address`. It stays mapped for the life of the process, and
 * may have grown by the next call.
 */
bool binding_heap_reservation(slub_heap *heap, uintptr_t address, uintptr_t *base, size_t *size);

/* The bytes of the heap's pages that are in memory, by the kernel's count. */
size_t binding_heap_resident(slub_heap *heap);

/* The limit in force, after SLUB_OPTIONS; 0 for none. */
size_t binding_heap_limit(slub_heap *heap);

struct row;
struct runtime;
struct tally;
typedef void leak_handler(void *context, const struct row *rows, size_t count);

/*
 * Before the heap's first use: takes stacks from the runtime, and gives it the leaks of each close,
 * with the runtime's context.
 */
void binding_heap_runtime(slub_heap *heap, const struct runtime *runtime, leak_handler *on_leak);

/* Asks for decay, after batches have given objects back. May take a step, and so call back. */
void binding_heap_request_decay(slub_heap *heap);

/* The size class of a block of `size` bytes, which lives as long as the heap; or NULL. */
slub_cache *binding_heap_class(slub_heap *heap, size_t size);

/* What a runtime needs to know of a cache, and to keep batches of it: see reclaim/batches.h. */
struct cache_layout {
  uint64_t capacity; /* of a batch; 0 if the cache allows none, or no thread could drain them */
  uint64_t stride;
  uint64_t secret; /* a free object has its address XOR this in its first word */
  uint64_t id;     /* this and the next tell its objects from other addresses, as in a hit */
  uint64_t multiplier;
  uint64_t group, objects_per_slab, slab_bytes; /* as in slub_cache_info */
};

struct cache_layout binding_cache_layout(const slub_cache *cache);
bool binding_batch_borrow(slub_cache *cache); /* never calls back */

/* Takes what the caller's sheaf has, up to `count` objects, still marked. Returns how many. */
size_t binding_batch_fill(slub_cache *cache, void **objects, size_t count);

/*
 * While this is true, a batch keeps a countdown (see cache/countdown.h), and takes back no object
 * whose granule is watched. The runtime drains its batches before it starts sampling.
 */
bool binding_heap_watches(slub_heap *heap);

/* For an object that a batch has handed out, if its countdown allows no hit. Returns the next. */
uint32_t binding_batch_count(slub_cache *cache, void *object, uint32_t countdown);

/* These never call back. The last two are safe up to the dispose. */
void binding_batch_flush(slub_cache *cache, void *const *objects, size_t count);
void binding_batch_repay(slub_heap *heap, size_t bytes);
bool binding_barrier(void); /* as os_barrier */

/* Adds all that is live, by cache and site. */
void binding_heap_live(slub_heap *heap, struct tally *tally);

/* Its debug letters, as in options/letters.h. */
uint32_t binding_cache_letters(const slub_cache *cache);

/* What never changes of a heap. The first three are 0 for none. */
struct heap_traits {
  uint64_t limit, decay, sample; /* as in struct options */
  uint64_t reports_leaks;
  uint64_t fails; /* some cache may have the debug letter A */
  uint64_t uses_rseq;
  uint64_t seed, profile_every; /* as in struct options */
};

/* Where the runtime is to write profiles; empty for nowhere. */
const char *binding_heap_folder(const slub_heap *heap);

struct heap_traits binding_heap_traits(slub_heap *heap);

/*
 * A heap on a made-up machine, in locked mode. CPUs are split among the nodes in equal ranges, each
 * node has `node_bytes` of memory (0 for no bound), and distance grows with the difference in node
 * number. All threads are on the CPU that binding_heap_move last named, at first 0.
 */
slub_heap *binding_heap_simulate(const char *options, uint32_t cpus, uint32_t nodes,
                                 size_t node_bytes);
void binding_heap_move(slub_heap *heap, uint32_t cpu);

/* One step of decay, for heaps made with decay=off. What stays idle for four steps goes back. */
void binding_heap_decay(slub_heap *heap);

/* The held bytes of slub_heap_stats, at a fixed cost. */
size_t binding_heap_held(const slub_heap *heap);

/* As slub_cache_alloc_node, but if the cache is checked, the red zone follows `size` bytes. */
void *binding_cache_alloc(slub_cache *cache, int node, size_t size);

/* True if the cache's own limit allows new slabs for `count` objects. */
bool binding_cache_has_room(slub_cache *alias, size_t count);

/* As slub_heap_create, but a runtime warns of settings and writes profiles by itself. */
slub_heap *binding_heap_create(const char *options);

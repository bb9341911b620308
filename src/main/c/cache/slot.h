/*
 * A slot: what one CPU keeps of one cache.
 *
 * Sequences change the stack without the CPU's lock. So whoever holds that lock stops the stack,
 * and then makes sure that no sequence which saw it open can still commit: either by finding
 * itself on that CPU, since it has then preempted any such sequence, or by os_fence. Only then is
 * `top` steady. A stack may be left stopped: the next miss opens it again.
 */
#pragma once

#include "cache/sheaf.h"

/* Under cpu->lock. All zeroes is a slot not in use. */
struct slot {
  struct stack stack; /* over main->objects; misses both ways if there is no main */
  struct sheaf *main;
  struct sheaf *spare;  /* empty or full */
  struct sheaf *remote; /* objects of other nodes, on their way home */
  struct slab *active;
  uint32_t capacity; /* for new sheaves; grows each time that it proves too small */
  uint32_t idle;     /* steps of decay since the last miss */
  uint64_t slow_allocs;
  uint64_t slow_frees;
};

_Static_assert(sizeof(struct slot) <= 1 << SLOT_SHIFT, "a slot fits its place on a shelf");

INLINE struct slot *slot_of(const struct cache *cache, uint32_t cpu) {
  return (struct slot *)((char *)cache->stacks + ((size_t)cpu << CPU_SHIFT));
}

/* The node whose objects a CPU's sheaves and active slab hold. */
INLINE uint32_t slot_home(const struct cache *cache, uint32_t cpu) {
  return cache->node >= 0 ? (uint32_t)cache->node : topology_home(&cache->host->topology, cpu);
}

INLINE void slot_stop(struct slot *slot) {
  store_relaxed(&slot->stack.bottom, (void **)UINTPTR_MAX);
  store_relaxed(&slot->stack.end, NULL);
  compiler_barrier();
}

/* Exact once `top` is steady. */
INLINE uint32_t slot_count(const struct slot *slot) {
  return slot->main ? (uint32_t)(load_relaxed(&slot->stack.top) - slot->main->objects) : 0;
}

INLINE void slot_sync(struct slot *slot) {
  if (slot->main != NULL) {
    slot->main->count = slot_count(slot);
  }
}

/* Stops and syncs any CPU's slot. False if the fence is refused: then leave `main` alone. */
INLINE bool slot_seize(const struct cache *cache, uint32_t cpu) {
  struct slot *slot = slot_of(cache, cpu);
  if (slot->main == NULL) {
    return true;
  }
  slot_stop(slot);
  const struct host *host = cache->host;
  if (host->rseq != 0 && host_cpu(host) != cpu && !os_fence(cpu)) {
    return false;
  }
  slot_sync(slot);
  return true;
}

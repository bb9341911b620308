/*
 * A CPU cache: what one CPU keeps of one cache.
 *
 * Sequences change the stack without the CPU's lock. So whoever holds that lock stops the stack,
 * and then makes sure that no sequence which saw it open can still commit: either by finding
 * itself on that CPU, since it has then preempted any such sequence, or by os_fence. Only then is
 * `top` steady. A stack may be left stopped: the next miss opens it again.
 */
#pragma once

#include "cache/general_hit.h"
#include "cache/sheaf.h"

/* Under cpu->lock. All zeroes is a CPU cache not in use. */
struct cpu_cache {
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

_Static_assert(sizeof(struct cpu_cache) <= 1 << CPU_CACHE_SHIFT,
               "a CPU cache fits its place in a table");

INLINE struct cpu_cache *cpu_cache_of(const struct cache *cache, uint32_t cpu) {
  return (struct cpu_cache *)stack_of(cache->stacks, cpu);
}

/* The node whose objects a CPU's sheaves and active slab hold. */
INLINE uint32_t cpu_cache_home(const struct cache *cache, uint32_t cpu) {
  return cache->node >= 0 ? (uint32_t)cache->node : topology_home(&cache->resources->topology, cpu);
}

INLINE void cpu_cache_stop(struct cpu_cache *local) {
  store_relaxed(&local->stack.bottom, (void **)UINTPTR_MAX);
  store_relaxed(&local->stack.end, NULL);
  compiler_barrier();
}

/* Exact once `top` is steady. */
INLINE uint32_t cpu_cache_count(const struct cpu_cache *local) {
  return local->main ? (uint32_t)(load_relaxed(&local->stack.top) - local->main->objects) : 0;
}

INLINE void cpu_cache_sync(struct cpu_cache *local) {
  if (local->main != NULL) {
    local->main->count = cpu_cache_count(local);
  }
}

/* Stops and syncs any CPU's CPU cache. False if the fence is refused: then leave `main` alone. */
INLINE bool cpu_cache_seize(const struct cache *cache, uint32_t cpu) {
  struct cpu_cache *local = cpu_cache_of(cache, cpu);
  if (local->main == NULL) {
    return true;
  }
  cpu_cache_stop(local);
  const struct resources *resources = cache->resources;
  if (resources->rseq && current_cpu(resources) != cpu && !os_fence(cpu)) {
    return false;
  }
  cpu_cache_sync(local);
  return true;
}

/* A CPU cache, with its CPU's lock held. */
struct locked_cpu_cache {
  struct cpu *cpu;
  struct cpu_cache *local;
  uint32_t home;
  bool sheaves; /* the stack is stopped and synced, so the sheaves may be used */
};

/* For a thread that may have no rseq area yet. See RSEQ_FIRST_MISSES. */
INLINE void register_thread(const struct resources *resources, bool at_once) {
  if (resources->rseq && unlikely(current_cpu(resources) == RSEQ_NO_CPU)) {
    os_rseq_register(at_once);
  }
}

/* The caller's CPU, for a miss: the moment to register a thread, or to refresh its hint. */
INLINE uint32_t cpu_for_miss(const struct resources *resources) {
  if (unlikely(!resources->rseq)) {
    return cpu_refresh_hint(resources);
  }
  register_thread(resources, false);
  return current_cpu(resources);
}

/* Locks the caller's CPU cache. */
INLINE struct locked_cpu_cache cpu_cache_enter(struct cache *cache) {
  struct resources *resources = cache->resources;
  for (;;) {
    uint32_t number = cpu_for_miss(resources);
    uint32_t folded = fold_cpu(resources, number);
    struct cpu *cpu = &resources->cpus[folded];
    struct locked_cpu_cache locked = {cpu, cpu_cache_of(cache, folded),
                                      cpu_cache_home(cache, folded), false};
    lock_acquire(&cpu->lock);
    if (unlikely(!load_relaxed(&cpu->used))) {
      (void)exchange(&cpu->used, true);
    }
    locked.local->idle = 0;
    cache_note_change(cache);
    /* A thread that no sequence serves cannot preempt those of the CPU that it is folded onto. */
    if (cache->sheaf_max == 0 || (resources->rseq && number != folded)) {
      return locked;
    }
    cpu_cache_stop(locked.local);
    if (likely(!resources->rseq || current_cpu(resources) == number)) {
      cpu_cache_sync(locked.local);
      locked.sheaves = true;
      return locked;
    }
    lock_release(&cpu->lock);
  }
}

/* Opens its stack, if it has a main sheaf, and unlocks it. */
INLINE void cpu_cache_leave(const struct cache *cache, struct locked_cpu_cache locked) {
  struct sheaf *main = locked.local->main;
  if (locked.sheaves && main != NULL) {
    struct stack *stack = &locked.local->stack;
    store_relaxed(&stack->multiplier, cache->geometry.multiplier);
    store_relaxed(&stack->secret, sheaf_secret(cache, main));
    store_relaxed(&stack->id, cache->id | locked.home);
    store_relaxed(&stack->top, main->objects + main->count);
    store_release(&stack->bottom, main->objects);
    store_release(&stack->end, main->objects + main->capacity);
  }
  lock_release(&locked.cpu->lock);
}

/* What the caches of one heap share: its CPUs, its pages, and the budget for cached memory. */
#pragma once

#include "arch/rseq.h"
#include "os/rseq_area.h"
#include "page/pages.h"

/*
 * CPU caches (see cpu_cache.h) lie in CPU tables. A table has a row for each CPU and a column for
 * each cache, so a hit finds its own from the CPU's number with one shift.
 */
#define CPU_CACHE_SHIFT 7
#define TABLE_COLUMNS (1 << (CPU_SHIFT - CPU_CACHE_SHIFT))

struct cpu {
  struct lock lock; /* guards this CPU's row of each table, but for what the sequences do */
  bool used;        /* atomic; some CPU cache in its rows has been used */
} LINE_ALIGNED;

struct cache;
struct cpu_table;

/* Constant, but where said. */
struct resources {
  struct stack *stacks; /* of CPU 0 on the first CPU table, where the size classes are */
  uint32_t cpu_count;
  bool rseq;        /* else it is in locked mode */
  bool fixed_areas; /* and every thread's area lies at one offset */
  bool fast;        /* checks=fast */
  bool hinted;      /* in locked mode, a hit may go by the CPU that its thread last missed on */
  bool sheaves;
  bool simulated;
  size_t interval;        /* atomic; set from above: the bytes between samples, or 0 for none */
  uint32_t simulated_cpu; /* atomic */
  struct cpu *cpus;
  struct pages *pages;          /* by node */
  struct cpu_table *cpu_tables; /* heap->lock */
  struct topology topology;
  struct page_source source LINE_ALIGNED;
  /* Every sheaf counts with all that it could hold, and every active slab with all its bytes. */
  struct quota budget LINE_ALIGNED;
  size_t cpu_budget; /* the budget over the number of usable CPUs */
  size_t lent;       /* atomic, under some CPU's lock; the part of the budget that batches have */
  bool starved;      /* atomic; a CPU could not get even the smallest sheaf */
  size_t usable_budget;  /* atomic; set from above: the part that larger sheaves may draw on */
  struct cache *changed; /* atomic; a stack of the caches that have changed since a drain */
};

/* Given the topology, maps the tables. The first `reserved` columns are never handed out. */
bool resources_open(struct resources *resources, uint32_t reserved);
void resources_dispose(struct resources *resources);

/* A column of zeroes; returns CPU 0's entry, or NULL. Under heap->lock. */
struct stack *resources_take_column(struct resources *resources);
void resources_give_column(struct resources *resources, struct stack *stacks);

/* All CPU locks. While they are held, no slab changes state and no object leaves or joins one. */
void lock_all_cpus(struct resources *resources);
void unlock_all_cpus(struct resources *resources);

/* From the caller's thread pointer to its rseq area. For a heap with rseq. */
INLINE ptrdiff_t rseq_offset(void) {
  ptrdiff_t fixed = load_relaxed(&rseq_fixed_offset);
  if (likely(fixed != 0)) {
    return fixed;
  }
  struct rseq_area *area = rseq_area_in(pthread_getspecific(rseq_key));
  return (ptrdiff_t)((uintptr_t)area - (uintptr_t)thread_pointer());
}

/* The caller's CPU number, which may be beyond the table. */
INLINE uint32_t current_cpu(const struct resources *resources) {
  if (likely(resources->rseq)) {
    return rseq_cpu(rseq_offset());
  }
  return resources->simulated ? load_relaxed(&resources->simulated_cpu) : os_cpu();
}

/* For a number from current_cpu: asks the system where a thread with no rseq area runs. */
INLINE uint32_t known_cpu(uint32_t cpu) {
  return likely(cpu != RSEQ_NO_CPU) ? cpu : os_cpu();
}

/* CPUs beyond the table share the locks and CPU caches of those within it. */
INLINE uint32_t fold_cpu(const struct resources *resources, uint32_t cpu) {
  return likely(cpu < resources->cpu_count) ? cpu : known_cpu(cpu) % resources->cpu_count;
}

/* For work on slabs that needs no CPU cache: any CPU's lock keeps a freeze out. */
INLINE struct cpu *lock_any_cpu(struct resources *resources) {
  struct cpu *cpu = &resources->cpus[fold_cpu(resources, current_cpu(resources))];
  lock_acquire(&cpu->lock);
  return cpu;
}

/*
 * Takes from the budget for what a CPU can do without: a larger sheaf, or an active slab. These may
 * not use the last quarter, which is kept so that every CPU can still get a smallest sheaf.
 */
INLINE bool budget_take_optional(struct resources *resources, size_t bytes) {
  size_t limit = load_relaxed(&resources->usable_budget);
  return quota_take_below(&resources->budget, bytes, limit - limit / 4);
}

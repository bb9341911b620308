/* What the caches of one heap share: its CPUs, its pages, and the budget for cached memory. */
#pragma once

#include "arch/rseq.h"
#include "page/pages.h"

/* Each CPU has a slot of this size for each cache. A shelf holds one row of slots for each CPU. */
#define SLOT_SHIFT 7
#define SHELF_SLOTS (1 << (CPU_SHIFT - SLOT_SHIFT))

struct cpu {
  struct lock lock; /* guards this CPU's slot in every cache, but for what the sequences do */
  bool used;        /* atomic; some slot of it has been entered */
} LINE_ALIGNED;

struct shelf;

/* Constant, but where said. */
struct host {
  struct stack *stacks; /* of CPU 0 on the first shelf, where the size classes are */
  ptrdiff_t rseq;       /* os_rseq_offset(), or 0 in locked mode */
  uint32_t cpu_count;
  bool sheaves;
  bool simulated;
  uint32_t simulated_cpu; /* atomic */
  struct cpu *cpus;
  struct pages *pages;   /* by node */
  struct shelf *shelves; /* heap->lock */
  struct topology topology;
  struct supply supply LINE_ALIGNED;
  /* Every sheaf counts with all that it could hold, and every active slab with all its bytes. */
  struct quota budget LINE_ALIGNED;
  bool starved; /* atomic; a CPU could not get even the smallest sheaf */
};

/*
 * The `rseq` of every host that has one; set by the first. Hits read it here, so that they need not
 * wait for their arguments to learn the CPU.
 */
extern HIDDEN ptrdiff_t host_rseq_area;

/* Given the topology, maps the tables. The first `reserved` slots are never handed out. */
bool host_open(struct host *host, uint32_t reserved);
void host_dispose(struct host *host);

/* A slot that is zero on every CPU; returns CPU 0's, or NULL. Under heap->lock. */
struct stack *host_take_slot(struct host *host);
void host_give_slot(struct host *host, struct stack *stacks);

/* All CPU locks. While they are held, no slab changes state and no object leaves or joins one. */
void host_freeze(struct host *host);
void host_thaw(struct host *host);

/* The caller's CPU number, which may be beyond the table. */
INLINE uint32_t host_cpu(const struct host *host) {
  if (likely(host->rseq != 0)) {
    return rseq_cpu(host->rseq);
  }
  return host->simulated ? load_relaxed(&host->simulated_cpu) : os_cpu();
}

/* CPUs beyond the table share the locks and slots of those within it. */
INLINE uint32_t host_fold(const struct host *host, uint32_t cpu) {
  return likely(cpu < host->cpu_count) ? cpu : cpu % host->cpu_count;
}

/* For work on slabs that needs no slot: any CPU's lock keeps a freeze out. */
INLINE struct cpu *host_lock_any(struct host *host) {
  struct cpu *cpu = &host->cpus[host_fold(host, host_cpu(host))];
  lock_acquire(&cpu->lock);
  return cpu;
}

/* Takes from the budget for a comfort. The last quarter is kept for the smallest sheaves. */
INLINE bool host_afford(struct host *host, size_t bytes) {
  return quota_take_below(&host->budget, bytes, host->budget.limit - host->budget.limit / 4);
}

/* One node's pages in one heap: runs, split on demand and coalesced when freed. */
#pragma once

#include "base/low_water.h"
#include "base/quota.h"
#include "base/text.h"
#include "os/topology.h"
#include "page/map.h"
#include "page/meta.h"
#include "page/run.h"

/* What the pages of all a heap's nodes share. */
struct page_source {
  const struct topology *topology;
  bool strict;       /* an exhausted node refuses, rather than turn to the nearest */
  bool huge;         /* slabs may have huge pages */
  struct quota held; /* slabs, blocks and dirty runs, against the heap's limit */
};

/*
 * Invariants, checked by pages_validate:
 *   the runs of a reservation cover it, without gaps
 *   no two neighbours are both clean, or both dirty
 *   bytes[state] is the sum over the runs in that state
 *   a run is in free[state] exactly when it is free
 */
struct pages {
  struct lock lock; /* guards all below but the constants and `meta` */
  size_t bytes[RUN_FENCED + 1];
  size_t blocks;
  uint64_t returned;          /* bytes ever given back */
  struct low_water low_water; /* of bytes[RUN_DIRTY] */
  size_t need;                /* the most that was lately in use, with a share for gaps */
  struct link blanks;         /* descriptors at hand */
  size_t blank_count;
  size_t credit;        /* bytes that may be taken before asking the kernel for headroom again */
  uint64_t retry_after; /* when to ask again, after it had none */
  struct reservation *reservations;
  struct page_source *source; /* constant; also stands for the heap in reservations */
  uint32_t node;              /* constant */
  struct bins free[RUN_DIRTY + 1];
  struct meta meta;
} LINE_ALIGNED;

struct request {
  size_t size;          /* whole pages */
  size_t align;         /* a power of two */
  enum run_state state; /* RUN_BLOCK or RUN_SLAB */
  bool insist;          /* even if the kernel shows no room on this node */
};

void pages_init(struct pages *pages, struct page_source *source, uint32_t node);

/* Gives all memory back, live or not, but keeps the addresses. */
void pages_close(struct pages *pages);
void pages_dispose(struct pages *pages);

/* NULL if the limit, the node or the system refuses. */
struct run *pages_alloc(struct pages *pages, struct request request);
void pages_free(struct pages *pages, struct run *run);

/* Gives a slab's memory back, and keeps its addresses out of use until pages_free. */
void pages_fence(struct pages *pages, struct run *run);

/* The size of the block that starts at `address`, which is in a reservation of these; else 0. */
size_t pages_block_size(struct pages *pages, const void *address);

/* These two are false, and change nothing, if no block starts there. */
bool pages_free_block(struct pages *pages, void *address);
/* Also false if it cannot grow where it is. `size` is whole pages. */
bool pages_resize_block(struct pages *pages, void *address, size_t size);

/* Gives back up to `bytes` of dirty runs. Returns how much it gave. */
size_t pages_purge(struct pages *pages, size_t bytes);

size_t pages_dirty(struct pages *pages);

/* One step: gives back what has been idle, and `extra` bytes more. True if any is still dirty. */
bool pages_decay(struct pages *pages, size_t extra);

/*
 * A copy of the run around an address in one of their reservations; of size 0 if the address has
 * never been in use. Slow: for explaining faults.
 */
struct run pages_describe(struct pages *pages, const void *address);

/* By the kernel's count, or what they hold if it will not say. Slow: it looks at every page. */
size_t pages_resident(struct pages *pages);

/* The caller holds pages->lock. */
bool pages_validate(struct pages *pages, struct text *why);

INLINE size_t pages_held(const struct pages *pages) {
  return pages->bytes[RUN_DIRTY] + pages->bytes[RUN_BLOCK] + pages->bytes[RUN_SLAB];
}

/* One node's pages in one heap: runs, split on demand and coalesced when freed. */
#pragma once

#include "base/low_water.h"
#include "base/quota.h"
#include "base/text.h"
#include "os/numa.h"
#include "page/map.h"
#include "page/meta.h"
#include "page/run.h"

/* From this size up, a clean run is suspended, and a block is worth a system call or two. */
#define VAST (32 * MIB)

/* What the pages of all a heap's nodes share. */
struct page_source {
  const struct topology *topology;
  bool strict;       /* an exhausted node refuses, rather than turn to the nearest */
  bool huge;         /* slabs may have huge pages */
  bool unmaps;       /* no stale view can exist, so free address space may go back too */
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
  size_t hollow;              /* the part of bytes[RUN_SLAB] that has gone back */
  size_t torn;                /* atomic; see huge.h */
  uint64_t returned;          /* bytes ever given back */
  struct low_water low_water; /* of bytes[RUN_DIRTY] */
  size_t need;                /* the most that was lately in use, with a share for gaps */
  size_t leeway;              /* dirty bytes for blocks to find a fit in; see growth_note_block */
  struct link blanks;         /* descriptors at hand */
  size_t blank_count;
  size_t credit;        /* bytes that may be taken before asking the kernel for headroom again */
  uint64_t retry_after; /* when to ask again, after it had none */
  struct reservation *reservations;
  struct page_source *source; /* constant; also stands for the heap in reservations */
  uint32_t node;              /* constant */
  struct binding binding;     /* constant */
  struct bins free[RUN_DIRTY + 1];
  struct meta meta;
} LINE_ALIGNED;

struct request {
  size_t size;          /* whole pages */
  size_t align;         /* a power of two */
  enum run_state state; /* RUN_BLOCK or RUN_SLAB */
  bool insist;          /* even if the kernel shows no room on this node */
  bool huge;            /* it may start a huge page */
};

void pages_init(struct pages *pages, struct page_source *source, uint32_t node);

/* Gives all memory back, live or not, but keeps the addresses. */
void pages_close(struct pages *pages);
void pages_dispose(struct pages *pages);

/* Takes no lock. */
INLINE size_t pages_dirty(const struct pages *pages) {
  return load_relaxed(&pages->bytes[RUN_DIRTY]);
}

/*
 * For a block that is being freed. Moved pages are mappings of their own, which must not pile up.
 * And what a program has set on a vast block, as by madvise, must end with it, as it does on glibc.
 */
bool pages_need_renewal(const struct pages *pages, const struct run *block);

/* See os_renew. */
bool pages_renew(struct pages *pages, struct reservation *reservation, char *base, size_t size);

INLINE size_t pages_held(const struct pages *pages) {
  return pages->bytes[RUN_DIRTY] + pages->bytes[RUN_BLOCK] + pages->bytes[RUN_SLAB] - pages->hollow;
}

/* The next run in the same reservation, or NULL. */
INLINE struct run *run_next(const struct run *run) {
  return run_end(run) < reservation_end(run->reservation) ? map_run(run_end(run)) : NULL;
}

INLINE struct run *run_previous(const struct run *run) {
  return run->base > run->reservation->base ? map_run(run->base - GRANULE) : NULL;
}

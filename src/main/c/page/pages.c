#include "page/pages.h"

#include "os/memory.h"
#include "os/numa.h"
#include "os/process.h"
#include "page/carve.h"

/* The most to purge in one hold of the lock. */
#define PURGE_STEP (4 * MIB)

/* With this many bytes of slabs, a huge page that is partly unused costs little. */
#define HUGE_FROM (8 * MIB)

/* How long a node that had no room is left alone, in nanoseconds. */
#define EXHAUSTED_FOR 20000000

void pages_init(struct pages *pages, struct page_source *source, uint32_t node) {
  pages->source = source;
  pages->node = node;
  list_init(&pages->blanks);
  bins_init(&pages->free[RUN_CLEAN]);
  bins_init(&pages->free[RUN_DIRTY]);
  meta_init(&pages->meta);
}

void pages_close(struct pages *pages) {
  for (struct reservation *at = pages->reservations; at != NULL; at = at->next) {
    os_purge(at->base, at->size);
    map_purge(at->base, at->size);
  }
}

void pages_dispose(struct pages *pages) {
  while (pages->reservations != NULL) {
    struct reservation *reservation = pages->reservations;
    pages->reservations = reservation->next;
    if (pages->source->topology->bound) {
      numa_unbind_range(reservation->base, reservation->size);
    }
    reservation_abandon(reservation);
  }
  meta_destroy(&pages->meta);
}

static int node_number(const struct pages *pages) {
  return pages->source->topology->number[pages->node];
}

static bool node_has_room(struct pages *pages, size_t size) {
  const struct topology *topology = pages->source->topology;
  if (!topology->bound) {
    return topology->node_bytes == 0 || pages_held(pages) + size <= topology->node_bytes;
  }
  if (pages->credit < size && os_now() >= pages->retry_after) {
    size_t room = numa_headroom(node_number(pages));
    /* Others take from the node too, so count on only part of it. */
    pages->credit = room < size ? 0 : max_size(size, min_size(room / 4, 64 * MIB));
    pages->retry_after = room < MIB ? os_now() + EXHAUSTED_FOR : 0;
  }
  if (pages->credit < size) {
    return false;
  }
  pages->credit -= size;
  return true;
}

/* Accounts for `size` bytes that are about to stop being clean. */
static bool charge(struct pages *pages, size_t size, bool insist) {
  return (insist || node_has_room(pages, size)) && quota_take(&pages->source->held, size);
}

/* Gives dirty runs back so that a charge may succeed. False if there were none. */
static bool make_room(struct pages *pages, size_t size) {
  size_t purged = carve_purge(pages, size);
  pages->credit += purged; /* the kernel's figures are slow to show it */
  return purged != 0;
}

static void note_dirty(struct pages *pages) {
  low_water_note(&pages->low_water, pages->bytes[RUN_DIRTY]);
}

/* What is in use, and a share for the gaps. Blocks are few and unlike, so they leave wide ones. */
static size_t need_of(const struct pages *pages) {
  return pages->bytes[RUN_SLAB] + pages->bytes[RUN_SLAB] / 256 + pages->bytes[RUN_BLOCK] +
         pages->bytes[RUN_BLOCK] / 4;
}

/* After a run has come into use. */
static void note_taken(struct pages *pages) {
  pages->need = max_size(pages->need, need_of(pages));
  note_dirty(pages);
}

/*
 * Dirty runs that are too small to serve must not list up while the heap grows: past the recent
 * need, each clean byte taken is paid for with a dirty one.
 */
static void trade_dirty(struct pages *pages, size_t size) {
  size_t allowed = pages->need + 3 * MIB;
  if (pages_held(pages) > allowed) {
    carve_purge(pages, min_size(size, pages_held(pages) - allowed));
  }
}

static struct run *reserve(struct pages *pages, struct request request) {
  struct page_source *source = pages->source;
  struct reservation *reservation = reservation_claim(request.size, request.align, source, pages);
  if (reservation == NULL) {
    return NULL;
  }
  if (source->topology->bound) {
    numa_bind_range(reservation->base, reservation->size, node_number(pages), source->strict);
  }
  return carve_adopt(pages, reservation);
}

/* Finds a clean run and charges for it, with descriptors ready to carve it. */
static struct run *find_clean(struct pages *pages, struct request request) {
  if (request.size > pages->source->held.limit) {
    return NULL;
  }
  trade_dirty(pages, request.size);
  while (!charge(pages, request.size, request.insist)) {
    if (!make_room(pages, request.size)) {
      return NULL;
    }
  }
  /* Without more address space, dirty and clean neighbours may be enough once they are joined. */
  do {
    if (carve_prepare(pages)) {
      struct run *run = bins_fit(&pages->free[RUN_CLEAN], request.size, request.align);
      if (run != NULL || (run = reserve(pages, request)) != NULL) {
        return run;
      }
    }
  } while (carve_purge(pages, SIZE_MAX) != 0);
  quota_give(&pages->source->held, request.size);
  return NULL;
}

/* A strict node's pages are touched at once, so that the kernel's headroom counts them. */
static bool must_populate(const struct pages *pages) {
  return pages->source->strict && pages->source->topology->bound;
}

/* Many slabs, and few gaps between them. */
static bool is_dense(const struct pages *pages) {
  return pages->source->huge && !must_populate(pages) && pages->bytes[RUN_SLAB] >= HUGE_FROM &&
         pages->bytes[RUN_DIRTY] <= HUGE_PAGE / 2 + pages->bytes[RUN_SLAB] / 128;
}

/*
 * Dense memory grows by a huge page at a time. That page is dirty until it is used, so it counts as
 * held and decays. `size` of the clean run has been charged for.
 */
static bool add_huge_page(struct pages *pages, struct run *clean, size_t size) {
  char *page = (char *)align_up((uintptr_t)clean->base, HUGE_PAGE);
  size_t extent = (size_t)(page - clean->base) + HUGE_PAGE;
  if (!is_dense(pages) || size > HUGE_PAGE / 8 || page >= clean->base + size ||
      extent > clean->size || !charge(pages, extent - size, false)) {
    return false;
  }
  os_fault_huge_page(page);
  carve_release(pages, carve_out(pages, clean, clean->base, extent), RUN_DIRTY);
  return true;
}

static struct run *take(struct pages *pages, struct run *run, struct request request) {
  char *base = (char *)align_up((uintptr_t)run->base, request.align);
  run = carve_out(pages, run, base, request.size);
  run->zeroed = run->state == RUN_CLEAN;
  carve_set_state(pages, run, request.state);
  return run;
}

/*
 * A dirty run just before the clean one is too small alone, but saves page faults. A tiny one would
 * only make a zeroed block cost a memset.
 */
static struct run *take_clean(struct pages *pages, struct run *clean, struct request request) {
  struct run *dirty = carve_previous(clean);
  if (dirty == NULL || dirty->state != RUN_DIRTY || dirty->size >= request.size ||
      dirty->size < request.size / 4 || (uintptr_t)dirty->base % request.align != 0) {
    return take(pages, clean, request);
  }
  quota_give(&pages->source->held, dirty->size);
  struct run *run = take(pages, dirty, (struct request){dirty->size, 1, request.state, false});
  request = (struct request){request.size - run->size, 1, request.state, false};
  carve_join(pages, run, take(pages, clean, request));
  return run;
}

static struct run *take_dirty(struct pages *pages, struct request request) {
  struct run *run = bins_fit(&pages->free[RUN_DIRTY], request.size, request.align);
  return run != NULL && carve_prepare(pages) ? take(pages, run, request) : NULL;
}

struct run *pages_alloc(struct pages *pages, struct request request) {
  lock_acquire(&pages->lock);
  struct run *run = take_dirty(pages, request);
  struct run *clean = run ? NULL : find_clean(pages, request);
  if (clean != NULL && request.state == RUN_SLAB && request.align <= HUGE_PAGE / 8 &&
      add_huge_page(pages, clean, request.size)) {
    run = take_dirty(pages, request);
  } else if (clean != NULL && must_populate(pages)) {
    run = take(pages, clean, request);
    os_populate(run->base, run->size);
  } else if (clean != NULL) {
    run = take_clean(pages, clean, request);
  }
  pages->blocks += run != NULL && request.state == RUN_BLOCK;
  note_taken(pages);
  lock_release(&pages->lock);
  return run;
}

void pages_free(struct pages *pages, struct run *run) {
  lock_acquire(&pages->lock);
  if (run->state == RUN_FENCED) {
    os_purge(run->base, run->size); /* a hit that raced with the close may have written to it */
    carve_release(pages, run, RUN_CLEAN);
  } else {
    carve_release(pages, run, RUN_DIRTY);
  }
  lock_release(&pages->lock);
}

void pages_fence(struct pages *pages, struct run *run) {
  lock_acquire(&pages->lock);
  carve_set_state(pages, run, RUN_FENCED);
  os_purge(run->base, run->size);
  quota_give(&pages->source->held, run->size);
  pages->returned += run->size;
  lock_release(&pages->lock);
}

static struct run *block_at(const void *address) {
  struct run *run = map_run(address);
  return run != NULL && run->state == RUN_BLOCK && run->base == address ? run : NULL;
}

size_t pages_block_size(struct pages *pages, const void *address) {
  lock_acquire(&pages->lock);
  const struct run *run = block_at(address);
  size_t size = run ? run->size : 0;
  lock_release(&pages->lock);
  return size;
}

bool pages_free_block(struct pages *pages, void *address) {
  lock_acquire(&pages->lock);
  struct run *run = block_at(address);
  if (run != NULL) {
    pages->blocks--;
    carve_release(pages, run, RUN_DIRTY);
  }
  lock_release(&pages->lock);
  return run != NULL;
}

/* How many of the `size` bytes after a run are clean. SIZE_MAX unless all of them are free. */
static size_t clean_after(const struct run *run, size_t size) {
  size_t clean = 0;
  for (; size > 0; size -= min_size(size, run->size)) {
    run = carve_next(run);
    if (run == NULL || !run_is_free(run)) {
      return SIZE_MAX;
    }
    clean += run->state == RUN_CLEAN ? min_size(size, run->size) : 0;
  }
  return clean;
}

/* Grows a block over the free runs after it, which may be dirty and clean by turns. */
static bool grow(struct pages *pages, struct run *run, size_t size) {
  size_t clean;
  for (;;) {
    clean = clean_after(run, size - run->size);
    if (clean == SIZE_MAX || (clean > 0 && must_populate(pages)) || !carve_prepare(pages)) {
      return false;
    }
    if (clean == 0 || charge(pages, clean, false)) {
      break;
    }
    if (!make_room(pages, clean)) {
      return false;
    }
  }
  while (run->size < size) {
    struct run *next = carve_next(run);
    next = carve_out(pages, next, next->base, min_size(size - run->size, next->size));
    carve_set_state(pages, next, RUN_BLOCK);
    carve_join(pages, run, next);
  }
  note_taken(pages);
  trade_dirty(pages, clean);
  note_dirty(pages);
  return true;
}

bool pages_resize_block(struct pages *pages, void *address, size_t size) {
  lock_acquire(&pages->lock);
  struct run *run = block_at(address);
  bool resized = run != NULL && carve_prepare(pages);
  if (resized && size < run->size) {
    carve_release(pages, carve_split(pages, run, size), RUN_DIRTY);
  } else if (resized) {
    resized = grow(pages, run, size);
  }
  lock_release(&pages->lock);
  return resized;
}

size_t pages_purge(struct pages *pages, size_t bytes) {
  /* Bounded by what is dirty now, so that threads that keep freeing cannot hold the caller. */
  bytes = min_size(bytes, pages_dirty(pages));
  size_t purged = 0;
  for (size_t step = 1; step != 0 && purged < bytes; purged += step) {
    lock_acquire(&pages->lock);
    step = carve_purge(pages, min_size(bytes - purged, PURGE_STEP));
    note_dirty(pages);
    lock_release(&pages->lock);
  }
  return purged;
}

size_t pages_dirty(struct pages *pages) {
  lock_acquire(&pages->lock);
  size_t dirty = pages->bytes[RUN_DIRTY];
  lock_release(&pages->lock);
  return dirty;
}

bool pages_decay(struct pages *pages, size_t extra) {
  lock_acquire(&pages->lock);
  size_t idle = low_water_step(&pages->low_water, pages->bytes[RUN_DIRTY]);
  pages->need = max_size(pages->need / 2, need_of(pages));
  lock_release(&pages->lock);
  pages_purge(pages, idle + extra);
  return pages_dirty(pages) != 0;
}

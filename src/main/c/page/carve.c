/* Splits and joins runs, keeping the bins and the page map in step. */
#include "page/carve.h"

#include "os/memory.h"
#include "page/huge.h"

enum { BLANKS_NEEDED = 3, BLANKS_KEPT = 32 };

bool carve_prepare(struct pages *pages) {
  for (; pages->blank_count < BLANKS_NEEDED; pages->blank_count++) {
    struct run *run = meta_alloc(&pages->meta, RUN_BYTES);
    if (run == NULL) {
      return false;
    }
    list_push(&pages->blanks, &run->link);
  }
  return true;
}

static struct run *take_blank(struct pages *pages) {
  struct run *run = run_at(pages->blanks.next);
  list_remove(&run->link);
  pages->blank_count--;
  return run;
}

static void give_blank(struct pages *pages, struct run *run) {
  if (pages->blank_count < BLANKS_KEPT) {
    list_push(&pages->blanks, &run->link);
    pages->blank_count++;
  } else {
    meta_free(&pages->meta, run, RUN_BYTES);
  }
}

static void map_ends(struct run *run) {
  map_set_run(run->base, run);
  map_set_run(run_end(run) - GRANULE, run);
}

struct run *carve_split(struct pages *pages, struct run *run, size_t offset) {
  struct run *rest = take_blank(pages);
  *rest = (struct run){.base = run->base + offset,
                       .size = run->size - offset,
                       .reservation = run->reservation,
                       .state = run->state};
  run->size = offset;
  map_ends(run);
  map_ends(rest);
  return rest;
}

struct run *carve_out(struct pages *pages, struct run *run, const char *base, size_t size) {
  struct bins *bins = &pages->free[run->state];
  bins_remove(bins, run);
  if (base != run->base) {
    struct run *before = run;
    run = carve_split(pages, before, (size_t)(base - before->base));
    bins_add(bins, before);
  }
  if (size != run->size) {
    bins_add(bins, carve_split(pages, run, size));
  }
  return run;
}

void carve_join(struct pages *pages, struct run *run, struct run *next) {
  map_set_run(next->base - GRANULE, NULL);
  map_set_run(next->base, NULL);
  run->size += next->size;
  map_ends(run);
  give_blank(pages, next);
}

void carve_set_state(struct pages *pages, struct run *run, enum run_state state) {
  if (run->state == RUN_SLAB) {
    map_fill(run->base, run->size, (struct tag){0}, NULL);
    map_ends(run);
  }
  if (run->reservation->reached < run_end(run)) {
    run->reservation->reached = run_end(run);
  }
  store_relaxed(&pages->bytes[run->state], pages->bytes[run->state] - run->size);
  store_relaxed(&pages->bytes[state], pages->bytes[state] + run->size);
  run->state = (uint8_t)state;
}

/* For a free run that is in no bin. */
static struct run *join_and_file(struct pages *pages, struct run *run) {
  enum run_state state = run->state;
  struct bins *bins = &pages->free[state];
  struct run *next = run_next(run);
  if (next != NULL && next->state == state) {
    bins_remove(bins, next);
    carve_join(pages, run, next);
  }
  struct run *previous = run_previous(run);
  if (previous != NULL && previous->state == state) {
    bins_remove(bins, previous);
    carve_join(pages, previous, run);
    run = previous;
  }
  bins_add(bins, run);
  return run;
}

struct run *carve_adopt(struct pages *pages, struct reservation *reservation, size_t bytes) {
  struct run *run = take_blank(pages);
  *run = (struct run){.base = reservation_end(reservation) - bytes,
                      .size = bytes,
                      .reservation = reservation,
                      .state = RUN_CLEAN};
  pages->bytes[RUN_CLEAN] += bytes;
  map_ends(run);
  return join_and_file(pages, run);
}

struct run *carve_release(struct pages *pages, struct run *run, enum run_state state) {
  carve_set_state(pages, run, state);
  return join_and_file(pages, run);
}

/* Gives back the pages of the map that purging [base, end) has left within one clean run. */
static void purge_map(const struct run *clean, uintptr_t base, uintptr_t end) {
  size_t span = os_page_size() / sizeof(struct tag) * GRANULE;
  uintptr_t from = max_size(align_down(base - GRANULE, span), (uintptr_t)clean->base + GRANULE);
  uintptr_t to = min_size(align_up(end + GRANULE, span), (uintptr_t)run_end(clean) - GRANULE);
  if (from + span <= to) {
    map_purge((const char *)from, to - from);
  }
}

void carve_purged(struct pages *pages, struct run *run, size_t hollow) {
  uintptr_t base = (uintptr_t)run->base;
  size_t size = run->size;
  struct run *clean = carve_release(pages, run, RUN_CLEAN);
  purge_map(clean, base, base + size);
  /* With what was clean already, so that a huge page that goes back in steps is not split. */
  huge_note_purged(pages, (char *)max_size((uintptr_t)clean->base, align_down(base, HUGE_PAGE)),
                   (char *)min_size((uintptr_t)run_end(clean), align_up(base + size, HUGE_PAGE)));
  /* Each gap is one more mapping, so small ones are made only where addresses are scarce. */
  if (clean->size >= VAST ||
      (clean->size >= EXTENT && pages->source->unmaps && os_space_is_limited())) {
    reservation_suspend(clean->reservation, clean->base, run_end(clean), pages->source->unmaps);
  }
  pages->hollow -= hollow;
  quota_give(&pages->source->held, size - hollow);
  pages->returned += size - hollow;
}

size_t carve_purge(struct pages *pages, size_t bytes) {
  size_t purged = 0;
  for (struct run *run; purged < bytes && (run = bins_largest(&pages->free[RUN_DIRTY]));) {
    size_t size = align_up(min_size(bytes - purged, run->size), os_page_size());
    size = carve_prepare(pages) ? size : run->size;
    /* The end goes, since allocation takes from the start. */
    char *base = run_end(run) - size;
    run = carve_out(pages, run, base, size);
    os_purge(base, size);
    carve_purged(pages, run, 0);
    purged += size;
  }
  return purged;
}

/* Checks that a block starts at an address, then frees it or resizes it in place. */
#include "page/block.h"

#include "os/contents.h"
#include "page/carve.h"
#include "page/growth.h"
#include "page/space.h"

static struct run *block_at(const void *address) {
  struct run *run = map_run(address);
  return run != NULL && run->state == RUN_BLOCK && run->base == address ? run : NULL;
}

/* For a run that no longer counts as held. */
static void retire(struct pages *pages, struct run *run, bool mapped) {
  run->remapped = run->was_vast = false;
  if (mapped) {
    carve_release(pages, run, RUN_CLEAN);
  } else {
    carve_set_state(pages, run, RUN_FENCED);
  }
}

static void release(struct pages *pages, struct run *run) {
  bool renewing = pages_need_renewal(pages, run);
  run->remapped = run->was_vast = false;
  if (!renewing) {
    carve_release(pages, run, RUN_DIRTY);
  } else if (pages_renew(pages, run->reservation, run->base, run->size)) {
    carve_purged(pages, run, 0);
  } else {
    os_discard(run->base, run->size);
    reservation_suspend(run->reservation, run->base, run_end(run), pages->source->unmaps);
    quota_give(&pages->source->held, run->size);
    retire(pages, run, false);
  }
}

size_t pages_block_size(const void *address) {
  const struct run *run = block_at(address);
  return run ? run->size : 0;
}

size_t pages_free_block(struct pages *pages, void *address) {
  lock_acquire(&pages->lock);
  struct run *run = block_at(address);
  size_t size = run ? run->size : 0;
  if (run != NULL) {
    pages->blocks--;
    release(pages, run);
  }
  lock_release(&pages->lock);
  return size;
}

/* How many of the `size` bytes after a run are clean. SIZE_MAX unless all of them are free. */
static size_t clean_after(const struct run *run, size_t size) {
  size_t clean = 0;
  for (; size > 0; size -= min_size(size, run->size)) {
    run = run_next(run);
    if (run == NULL) {
      return clean + size; /* the reservation may grow */
    }
    if (!run_is_free(run)) {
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
    if (clean == SIZE_MAX || (clean > 0 && growth_must_populate(pages)) || !carve_prepare(pages)) {
      return false;
    }
    if (clean == 0 || growth_charge(pages, clean, false)) {
      break;
    }
    if (!growth_make_room(pages, clean)) {
      return false;
    }
  }
  if (clean > 0 && !space_extend(pages, run, size - run->size)) {
    quota_give(&pages->source->held, clean);
    return false;
  }
  while (run->size < size) {
    struct run *next = run_next(run);
    next = carve_out(pages, next, next->base, min_size(size - run->size, next->size));
    carve_set_state(pages, next, RUN_BLOCK);
    carve_join(pages, run, next);
  }
  growth_note_taken(pages);
  growth_trade_dirty(pages, clean);
  growth_note_dirty(pages);
  return true;
}

static bool has_room_after(const struct run *run, size_t size) {
  return run->size < size && clean_after(run, size - run->size) != SIZE_MAX;
}

struct run *block_take_across(struct pages *pages, size_t size) {
  struct run *run = bins_find(&pages->free[RUN_DIRTY], size, has_room_after);
  if (run == NULL) {
    return NULL;
  }
  run = carve_out(pages, run, run->base, run->size);
  carve_set_state(pages, run, RUN_BLOCK);
  run->zeroed = false;
  if (grow(pages, run, size)) {
    return run;
  }
  carve_release(pages, run, RUN_DIRTY);
  return NULL;
}

bool pages_resize_block(struct pages *pages, void *address, size_t size) {
  lock_acquire(&pages->lock);
  struct run *run = block_at(address);
  bool resized = run != NULL && carve_prepare(pages);
  if (resized && size < run->size) {
    run->was_vast |= run->size >= VAST;
    struct run *end = carve_split(pages, run, size);
    end->remapped = run->remapped;
    end->was_vast = run->was_vast;
    release(pages, end);
  } else if (resized) {
    resized = grow(pages, run, size);
  }
  lock_release(&pages->lock);
  return resized;
}

/* The block keeps its place within an extent. Whole extents shift, and the two ends are copied. */
static char *shift(struct pages *pages, struct run *run, size_t size) {
  size_t lead = (uintptr_t)run->base % EXTENT;
  size_t head = (EXTENT - lead) % EXTENT;
  size_t tail = (uintptr_t)run_end(run) % EXTENT;
  size_t whole = run->size - head - tail;
  struct run *clean =
      space_find_unmapped(pages, (struct request){.size = lead + size, .align = EXTENT});
  if (clean == NULL) {
    return NULL;
  }
  char *base = (char *)align_up((uintptr_t)clean->base, EXTENT) + lead;
  reservation_suspend(clean->reservation, clean->base, run_end(clean), true);
  if (space_resume(pages, base, base + head).placement != PLACED ||
      space_resume(pages, base + head + whole, base + size).placement != PLACED ||
      !reservation_shift(base + head, run->base + head, whole)) {
    reservation_suspend(clean->reservation, clean->base, run_end(clean), true);
    return NULL;
  }
  os_copy(base, run->base, head, true);
  os_copy(base + head + whole, run_end(run) - tail, tail, true);
  struct run *moved = carve_out(pages, clean, base, size);
  carve_set_state(pages, moved, RUN_BLOCK);
  moved->remapped = true;
  retire(pages, run,
         pages_renew(pages, run->reservation, run->base, head) &&
             pages_renew(pages, run->reservation, run_end(run) - tail, tail));
  growth_note_taken(pages);
  return base;
}

void *pages_shift_block(struct pages *pages, void *address, size_t size) {
  lock_acquire(&pages->lock);
  struct run *run = block_at(address);
  size_t more = size - run->size;
  char *base = NULL;
  if (run->reservation->zoned && !growth_must_populate(pages) &&
      growth_charge_or_purge(pages, more, true) && (base = shift(pages, run, size)) == NULL) {
    quota_give(&pages->source->held, more);
  }
  lock_release(&pages->lock);
  return base;
}

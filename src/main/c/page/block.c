/* Checks that a block starts at an address, then frees it or resizes it in place. */
#include "page/block.h"

#include "page/carve.h"
#include "page/growth.h"
#include "page/space.h"

static struct run *block_at(const void *address) {
  struct run *run = map_run(address);
  return run != NULL && run->state == RUN_BLOCK && run->base == address ? run : NULL;
}

/* Moved pages are mappings of their own, which must not pile up. */
static void release(struct pages *pages, struct run *run, bool remapped) {
  run->remapped = false;
  if (remapped) {
    os_renew(run->base, run->size);
    space_bind(pages, run->base, run->size);
    carve_purged(pages, run, 0);
  } else {
    carve_release(pages, run, RUN_DIRTY);
  }
}

size_t pages_block_size(struct pages *pages, const void *address) {
  lock_acquire(&pages->lock);
  const struct run *run = block_at(address);
  size_t size = run ? run->size : 0;
  lock_release(&pages->lock);
  return size;
}

size_t pages_free_block(struct pages *pages, void *address) {
  lock_acquire(&pages->lock);
  struct run *run = block_at(address);
  size_t size = run ? run->size : 0;
  if (run != NULL) {
    pages->blocks--;
    release(pages, run, run->remapped);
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
    release(pages, carve_split(pages, run, size), run->remapped);
  } else if (resized) {
    resized = grow(pages, run, size);
  }
  lock_release(&pages->lock);
  return resized;
}

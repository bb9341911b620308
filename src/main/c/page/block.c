/* Checks that a block starts at an address, then frees it or resizes it in place. */
#include "page/block.h"

#include "page/carve.h"
#include "page/growth.h"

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
  while (run->size < size) {
    struct run *next = carve_next(run);
    next = carve_out(pages, next, next->base, min_size(size - run->size, next->size));
    carve_set_state(pages, next, RUN_BLOCK);
    carve_join(pages, run, next);
  }
  growth_note_taken(pages);
  growth_trade_dirty(pages, clean);
  growth_note_dirty(pages);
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

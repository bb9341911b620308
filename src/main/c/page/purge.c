/* Purges in steps, so that no one waits long for the lock. */
#include "page/purge.h"

#include "page/carve.h"
#include "page/growth.h"

/* The most to purge in one hold of the lock. */
#define PURGE_STEP (4 * MIB)

size_t pages_purge(struct pages *pages, size_t bytes) {
  /* Bounded by what is dirty now, so that threads that keep freeing cannot hold the caller. */
  bytes = min_size(bytes, pages_dirty(pages));
  size_t purged = 0;
  for (size_t step = 1; step != 0 && purged < bytes; purged += step) {
    lock_acquire(&pages->lock);
    step = carve_purge(pages, min_size(bytes - purged, PURGE_STEP));
    growth_note_dirty(pages);
    lock_release(&pages->lock);
  }
  return purged;
}

bool pages_decay(struct pages *pages, size_t extra) {
  lock_acquire(&pages->lock);
  size_t idle = low_water_step(&pages->low_water, pages->bytes[RUN_DIRTY]);
  idle -= min_size(idle, pages->leeway);
  pages->leeway = 0;
  pages->need = max_size(pages->need / 2, growth_need(pages));
  lock_release(&pages->lock);
  pages_purge(pages, idle + extra);
  return pages_dirty(pages) != 0;
}

uint64_t pages_returned(struct pages *pages) {
  lock_acquire(&pages->lock);
  uint64_t returned = pages->returned;
  lock_release(&pages->lock);
  return returned;
}

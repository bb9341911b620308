/* Follows what an unattended heap holds, and purges what its allowance does not cover. */
#include "reclaim/unattended.h"

#include "page/purge.h"

/* Under heap->lock. */
static void follow_held(slub_heap *heap) {
  size_t held = load_relaxed(&heap->resources.source.held.taken);
  size_t before = load_relaxed(&heap->held_at_last_miss);
  if (held > before) {
    allowance_needed(&heap->dirty_allowance, held - before);
  } else {
    allowance_gave(&heap->dirty_allowance, before - held);
  }
  store_relaxed(&heap->held_at_last_miss, held);
}

/* The dirty bytes beyond those that may always stay. The flag stays up while there are any. */
static size_t surplus(struct resources *resources) {
  size_t dirty = 0;
  if (load_relaxed(&resources->source.much_dirty) &&
      exchange(&resources->source.much_dirty, false)) {
    for (uint32_t node = 0; node < resources->topology.nodes; node++) {
      dirty += pages_dirty(&resources->pages[node]);
    }
  }
  if (dirty <= UNATTENDED_DIRTY) {
    return 0;
  }
  store_relaxed(&resources->source.much_dirty, true);
  return dirty - UNATTENDED_DIRTY;
}

void unattended_shrink(slub_heap *heap, uint64_t now) {
  struct resources *resources = &heap->resources;
  uint32_t period = (uint32_t)(now / heap->options.decay);
  if (period != load_relaxed(&resources->period)) {
    store_relaxed(&resources->period, period);
  }
  size_t idle = surplus(resources);
  if (idle == 0 &&
      load_relaxed(&resources->source.held.taken) == load_relaxed(&heap->held_at_last_miss)) {
    return;
  }
  lock_acquire(&heap->lock);
  allowance_age(&heap->dirty_allowance, period);
  follow_held(heap);
  bool covered = allowance_covers(&heap->dirty_allowance, idle);
  lock_release(&heap->lock);
  if (covered) {
    return;
  }
  size_t excess = idle + UNATTENDED_DIRTY / 3; /* more, so that not every free purges */
  for (uint32_t node = 0; node < resources->topology.nodes; node++) {
    excess -= min_size(excess, pages_purge(&resources->pages[node], excess));
  }
  lock_acquire(&heap->lock);
  follow_held(heap);
  lock_release(&heap->lock);
}

void unattended_skip(slub_heap *heap) {
  store_relaxed(&heap->held_at_last_miss, load_relaxed(&heap->resources.source.held.taken));
}

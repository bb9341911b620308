/* Serves a request from a dirty run if one fits, else from a clean one. */
#include "page/allocate.h"

#include "os/memory.h"
#include "page/block.h"
#include "page/carve.h"
#include "page/growth.h"
#include "page/huge.h"

static struct run *take(struct pages *pages, struct run *run, struct request request) {
  char *base = (char *)align_up((uintptr_t)run->base, request.align);
  run = carve_out(pages, run, base, request.size);
  run->zeroed = run->state == RUN_CLEAN;
  carve_set_state(pages, run, request.state);
  return run;
}

/*
 * A dirty run just before the clean one is too small alone, but saves page faults. A tiny one would
 * only make a zeroed block cost a memset. With a vast alignment, the clean run's start may be
 * unmapped.
 */
static struct run *take_clean(struct pages *pages, struct run *clean, struct request request) {
  struct run *dirty = run_previous(clean);
  if (dirty == NULL || dirty->state != RUN_DIRTY || dirty->size >= request.size ||
      dirty->size < request.size / 4 || request.align > EXTENT ||
      (uintptr_t)dirty->base % request.align != 0) {
    return take(pages, clean, request);
  }
  quota_give(&pages->source->held, dirty->size);
  struct run *run =
      take(pages, dirty, (struct request){.size = dirty->size, .align = 1, .state = request.state});
  request = (struct request){.size = request.size - run->size, .align = 1, .state = request.state};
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
  if (request.state == RUN_BLOCK) {
    growth_note_block(pages, request.size);
    run = run || request.align > os_page_size() ? run : block_take_across(pages, request.size);
  }
  struct run *clean = run ? NULL : growth_find_clean(pages, request);
  if (clean != NULL && request.huge && request.align <= HUGE_PAGE / 8 &&
      growth_add_huge_page(pages, clean, request.size)) {
    run = take_dirty(pages, request);
  } else if (clean != NULL && growth_must_populate(pages)) {
    run = take(pages, clean, request);
    os_populate(run->base, run->size);
  } else if (clean != NULL) {
    run = take_clean(pages, clean, request);
  }
  pages->blocks += run != NULL && request.state == RUN_BLOCK;
  growth_note_taken(pages);
  lock_release(&pages->lock);
  return run;
}

void pages_free(struct pages *pages, struct run *run, size_t hollow) {
  lock_acquire(&pages->lock);
  if (run->state == RUN_FENCED) {
    os_purge(run->base, run->size); /* a hit that raced with the close may have written to it */
    carve_release(pages, run, RUN_CLEAN);
  } else if (hollow != 0) {
    os_purge(run->base, run->size); /* a run is all dirty or all clean */
    carve_purged(pages, run, hollow);
  } else {
    carve_release(pages, run, RUN_DIRTY);
  }
  lock_release(&pages->lock);
}

void pages_fence(struct pages *pages, struct run *run, size_t hollow) {
  lock_acquire(&pages->lock);
  carve_set_state(pages, run, RUN_FENCED);
  os_purge(run->base, run->size);
  huge_note_purged(pages, run->base, run_end(run));
  pages->hollow -= hollow;
  quota_give(&pages->source->held, run->size - hollow);
  pages->returned += run->size - hollow;
  lock_release(&pages->lock);
}

void pages_note_hollow(struct pages *pages, size_t bytes) {
  lock_acquire(&pages->lock);
  pages->hollow += bytes;
  pages->returned += bytes;
  quota_give(&pages->source->held, bytes);
  lock_release(&pages->lock);
}

bool pages_refill_hollow(struct pages *pages, size_t bytes, bool insist) {
  lock_acquire(&pages->lock);
  bool charged = growth_charge_or_purge(pages, bytes, insist);
  pages->hollow -= charged ? bytes : 0;
  growth_note_taken(pages);
  lock_release(&pages->lock);
  return charged;
}

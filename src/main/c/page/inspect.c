/* Describes, measures and validates the runs of one node. */
#include "page/inspect.h"

#include "os/contents.h"
#include "os/memory.h"
#include "page/carve.h"

struct run pages_describe(struct pages *pages, const void *address) {
  lock_acquire(&pages->lock);
  const struct run *run = map_run(map_reservation(address)->base);
  while (run_end(run) <= (const char *)address) {
    run = map_run(run_end(run));
  }
  struct run copy = {.base = run->base, .size = run->size, .state = run->state};
  if ((const char *)address >= run->reservation->reached) {
    copy.size = 0;
  }
  lock_release(&pages->lock);
  return copy;
}

size_t pages_resident(struct pages *pages) {
  size_t bytes = 0;
  bool counted = true;
  lock_acquire(&pages->lock);
  /* The list only grows, at its head, so the walk may drop the lock for the system calls. */
  for (struct reservation *at = pages->reservations; counted && at != NULL; at = at->next) {
    /* Rounded up, since a huge page may go on past the last run in use. */
    size_t size = align_up((size_t)(at->reached - at->base), EXTENT);
    lock_release(&pages->lock);
    counted = os_count_resident(at->base, size, &bytes);
    lock_acquire(&pages->lock);
  }
  bytes = counted ? bytes : pages_held(pages);
  lock_release(&pages->lock);
  return bytes;
}

struct census {
  size_t bytes[RUN_FENCED + 1];
  size_t runs[RUN_FENCED + 1];
};

static bool is_sound(const struct run *run, const struct reservation *reservation, const char *at) {
  return run != NULL && run->base == at && run->reservation == reservation &&
         run->state <= RUN_FENCED && run->size != 0 && run->size % os_page_size() == 0 &&
         run_end(run) <= reservation->base + reservation->size &&
         map_run(run_end(run) - GRANULE) == run &&
         (map_tag(at).id != 0) == (run->state == RUN_SLAB);
}

static bool count_runs(const struct reservation *reservation, struct census *census,
                       struct text *why) {
  const struct run *previous = NULL;
  for (char *at = reservation->base; at < reservation->base + reservation->size;) {
    const struct run *run = map_run(at);
    if (!is_sound(run, reservation, at)) {
      text_add(why, "the page map and the run at %p disagree", (void *)at);
      return false;
    }
    if (previous != NULL && run_is_free(run) && previous->state == run->state) {
      text_add(why, "the free run at %p is not joined with the one before it", (void *)at);
      return false;
    }
    census->bytes[run->state] += run->size;
    census->runs[run->state]++;
    previous = run;
    at = run_end(run);
  }
  return true;
}

bool pages_validate(struct pages *pages, struct text *why) {
  struct census census = {0};
  bool valid = true;
  for (struct reservation *at = pages->reservations; valid && at != NULL; at = at->next) {
    valid = count_runs(at, &census, why);
  }
  for (enum run_state state = RUN_CLEAN; valid && state <= RUN_FENCED; state++) {
    valid = text_expect(why, census.bytes[state] == pages->bytes[state],
                        "runs in state %d hold %zu bytes, but %zu are counted", (int)state,
                        census.bytes[state], pages->bytes[state]) &&
            text_expect(why,
                        state > RUN_DIRTY ||
                            bins_count(&pages->free[state], state) == census.runs[state],
                        "the bins do not hold exactly the free runs in state %d", (int)state);
  }
  return valid && text_expect(why, census.runs[RUN_BLOCK] == pages->blocks,
                              "there are %zu large blocks, but %zu are counted",
                              census.runs[RUN_BLOCK], pages->blocks);
}

/* Hands out the entries of the table of fronts. */
#include "cache/front.h"

#include "os/memory.h"

struct front fronts[FRONTS];
struct lock fronts_lock;

/* Under fronts_lock. A front that was given back holds the next one's id in place of its own. */
static uint32_t ever_taken;
static uint32_t given_back;

/* For the first front never taken. */
static bool may_write(struct front *front) {
  bool on_open_page = ever_taken != 0 && (uintptr_t)front % os_page_size() != 0;
  return on_open_page || os_open_table(front, sizeof *front);
}

struct front *front_take(void) {
  struct front *front = NULL;
  lock_acquire(&fronts_lock);
  if (ever_taken == 0) {
    os_make_table(fronts, sizeof fronts);
  }
  if (given_back != 0) {
    front = &fronts[given_back >> ID_FRONT_SHIFT];
    given_back = front->id;
  } else if (ever_taken + 1 < FRONTS && may_write(&fronts[ever_taken + 1])) {
    front = &fronts[++ever_taken];
  }
  lock_release(&fronts_lock);
  if (front != NULL) {
    front->id = (uint32_t)(front - fronts) << ID_FRONT_SHIFT;
  }
  return front;
}

void front_give(struct front *front) {
  lock_acquire(&fronts_lock);
  uint32_t id = front->id;
  *front = (struct front){.id = given_back};
  given_back = id;
  lock_release(&fronts_lock);
}

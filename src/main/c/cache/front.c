/* Hands out the entries of the table of fronts. */
#include "cache/front.h"

#include "os/memory.h"

struct front fronts[FRONTS];
struct lock fronts_lock;

/* Under fronts_lock. A front that was given back holds the next one's id in place of its own. */
static uint32_t ever_taken;
static uint32_t given_back;

struct front *front_take(void) {
  struct front *front = NULL;
  lock_acquire(&fronts_lock);
  if (ever_taken == 0) {
    /* Both tables are large and sparse: a huge page would make all of one resident. */
    os_huge_pages(fronts, sizeof fronts, false);
    os_huge_pages(map_leaves, sizeof map_leaves, false);
  }
  if (given_back != 0) {
    front = &fronts[given_back >> ID_FRONT_SHIFT];
    given_back = front->id;
  } else if (ever_taken + 1 < FRONTS) {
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

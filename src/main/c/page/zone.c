/* Chooses the zone, and hands its addresses out from the bottom up. */
#include "page/zone.h"

#include "base/bits.h"
#include "os/memory.h"
#include "os/process.h"
#include "page/map.h"

/* Also the one place to try where addresses are few, as under Valgrind or ThreadSanitizer. */
#define SMALLEST (64 * GIB)

static uintptr_t next, end; /* 0 until it is chosen */

/*
 * The first object lies at a multiple of 1 GiB. Were its tag to lie at one too, the two would evict
 * each other from the first-level cache of some AMD processors, at each call.
 */
#define TAGS_OFFSET 0x350000

/* The zone's own tags come first. */
static bool try_place(uintptr_t start, size_t size) {
  if (size < SMALLEST || os_probe(start) != start) {
    return false;
  }
  next = start + align_up(TAGS_OFFSET + size / GRANULE * sizeof(struct tag), GIB);
  end = start + size;
  map_set_near(next, end - next, (struct tag *)(start + TAGS_OFFSET));
  return true;
}

/* At random, since a process may have several copies of this library. */
static bool choose(void) {
  uintptr_t usual = min_size(os_probe(0), (uintptr_t)1 << ADDRESS_BITS);
  size_t eighth = align_down(usual / 8, GIB);
  for (int tries = 0; tries < 4 && eighth != 0; tries++) {
    if (try_place(2 * eighth + align_down(os_random() % eighth, GIB), eighth)) {
      return true;
    }
  }
  return usual != 0 && try_place(SMALLEST, SMALLEST);
}

char *zone_next(size_t span) {
  return (end != 0 || choose()) && span <= end - next ? (char *)next : NULL;
}

void zone_advance(size_t span) {
  next += span;
}

/* Maps address space, and keeps it for reuse. */
#include "page/reservation.h"

#include "os/contents.h"
#include "page/map.h"
#include "page/zone.h"

/* The least span in the zone, and the least size outside it, where a reservation cannot grow. */
#define SPAN_MIN (4 * GIB)
#define UNZONED_MIN (64 * MIB)

/* So many of those kept last stay out of use, so that a late write finds no new owner. */
#define RESTING 4

enum { IN_SERVICE, UNDUMPED, UNMAPPED };

struct lock reservations_lock;

/* Under reservations_lock. */
static struct reservation *kept; /* the newest first */
static struct reservation *blank, *blank_end;

static void set_suspended(const char *from, const char *to, uint8_t state) {
  for (; from < to; from += EXTENT) {
    *map_suspended(from) = state;
  }
}

static enum placement extend(struct reservation *reservation, size_t bytes,
                             const struct binding *binding) {
  char *end = reservation_end(reservation);
  if (bytes > reservation->span - reservation->size) {
    return REFUSED;
  }
  enum placement placement = os_map_at(end, bytes, binding);
  if (placement == PLACED && !map_add(end, bytes, reservation)) {
    os_unmap(end, bytes);
    placement = REFUSED;
  }
  if (placement == PLACED) {
    store_release(&reservation->size, reservation->size + bytes);
  } else if (placement == OCCUPIED) {
    reservation->span = reservation->size;
  }
  return placement;
}

bool reservation_extend(struct reservation *reservation, size_t bytes,
                        const struct binding *binding) {
  lock_acquire(&reservations_lock);
  bool extended = extend(reservation, bytes, binding) == PLACED;
  lock_release(&reservations_lock);
  return extended;
}

bool reservation_extend_unmapped(struct reservation *reservation, size_t bytes) {
  char *end = reservation_end(reservation);
  lock_acquire(&reservations_lock);
  bool extended =
      bytes <= reservation->span - reservation->size && map_add(end, bytes, reservation);
  lock_release(&reservations_lock);
  if (extended) {
    set_suspended(end, end + bytes, UNMAPPED);
    store_release(&reservation->size, reservation->size + bytes);
  }
  return extended;
}

/* The extents that it takes to hold `size` bytes at `align`. */
static size_t size_for(const struct reservation *reservation, size_t size, size_t align) {
  uintptr_t base = (uintptr_t)reservation->base;
  return align_up(align_up(base, align) - base + size, EXTENT);
}

/* Takes the largest that can hold the request, but for the first `resting`. */
static struct reservation *take_kept(size_t size, size_t align, size_t resting) {
  struct reservation **best = NULL;
  size_t index = 0;
  for (struct reservation **at = &kept; *at != NULL; at = &(*at)->next, index++) {
    if (index >= resting && size_for(*at, size, align) <= (*at)->span &&
        (best == NULL || (*at)->size >= (*best)->size)) {
      best = at;
    }
  }
  if (best == NULL) {
    return NULL;
  }
  struct reservation *reservation = *best;
  size_t needed = size_for(reservation, size, align);
  if (needed > reservation->size &&
      extend(reservation, needed - reservation->size, NULL) != PLACED) {
    return NULL;
  }
  *best = reservation->next;
  return reservation;
}

static enum placement reserve_in_zone(size_t size, size_t room) {
  size_t span = max_size(align_up(2 * room, GIB), SPAN_MIN);
  enum placement placement = OCCUPIED;
  for (int tries = 0; placement == OCCUPIED && tries < 16; tries++) {
    *blank = (struct reservation){.base = zone_next(span), .span = span, .zoned = true};
    if (blank->base == NULL) {
      break;
    }
    if ((placement = extend(blank, size, NULL)) != REFUSED) {
      zone_advance(span);
    }
  }
  return placement;
}

static bool reserve_anywhere(size_t size, size_t align) {
  char *base = os_map(size, max_size(align, EXTENT));
  *blank = (struct reservation){.base = base, .size = size, .span = size};
  if (base != NULL && !map_add(base, size, blank)) {
    os_unmap(base, size);
    return false;
  }
  return base != NULL;
}

static struct reservation *reserve(size_t size, size_t room, size_t align) {
  if (blank == blank_end) {
    struct reservation *more = os_map(os_page_size(), 0);
    if (more == NULL) {
      return NULL;
    }
    blank = more;
    blank_end = more + os_page_size() / sizeof *more;
  }
  size = align_up(size, EXTENT);
  enum placement placement = reserve_in_zone(size, room);
  bool reserved = placement == OCCUPIED ? reserve_anywhere(max_size(size, UNZONED_MIN), align)
                                        : placement == PLACED;
  return reserved ? blank++ : NULL;
}

struct reservation *reservation_claim(size_t size, size_t room, size_t align, const void *heap,
                                      struct pages *pages) {
  lock_acquire(&reservations_lock);
  struct reservation *reservation =
      take_kept(size, align, kept == NULL || os_space_is_limited() ? 0 : RESTING);
  if (reservation == NULL && (reservation = reserve(size, room, align)) == NULL) {
    reservation = take_kept(size, align, 0);
  }
  lock_release(&reservations_lock);
  if (reservation != NULL) {
    reservation->pages = pages;
    reservation->reached = reservation->base;
    store_release(&reservation->heap, heap);
  }
  return reservation;
}

/* The end of the extents from `from` on that are in the same state, or that reach `to`. */
static char *end_of_like(char *from, const char *to) {
  char *end = from + EXTENT;
  while (end < to && *map_suspended(end) == *map_suspended(from)) {
    end += EXTENT;
  }
  return end;
}

void reservation_suspend(const struct reservation *reservation, char *from, char *to,
                         bool may_unmap) {
  /* Outside the zone, the system would soon use the gap. */
  bool unmap = may_unmap && reservation->zoned;
  from = (char *)align_up((uintptr_t)from, EXTENT);
  to = (char *)align_down((uintptr_t)to, EXTENT);
  for (char *end; from < to; from = end) {
    end = end_of_like(from, to);
    if (*map_suspended(from) != IN_SERVICE) {
      continue;
    }
    if (unmap && os_unmap(from, (size_t)(end - from))) {
      set_suspended(from, end, UNMAPPED);
    } else {
      os_dump(from, (size_t)(end - from), false);
      set_suspended(from, end, UNDUMPED);
    }
  }
}

struct resumed reservation_resume(char *from, const char *to, const struct binding *binding) {
  from = (char *)align_down((uintptr_t)from, EXTENT);
  while (from < to && *map_suspended(from) == IN_SERVICE) {
    from += EXTENT;
  }
  struct resumed resumed = {from, from < to ? (size_t)(end_of_like(from, to) - from) : 0, PLACED};
  if (resumed.size != 0 && *map_suspended(from) == UNMAPPED) {
    resumed.placement = os_map_at(from, resumed.size, binding);
  } else if (resumed.size != 0) {
    os_dump(from, resumed.size, true);
  }
  if (resumed.placement == PLACED) {
    set_suspended(from, from + resumed.size, IN_SERVICE);
  }
  return resumed;
}

bool reservation_shift(char *to, char *from, size_t size) {
  bool shifted = *map_suspended(to) == UNMAPPED && end_of_like(to, to + size) == to + size &&
                 os_shift(to, from, size);
  if (shifted) {
    set_suspended(to, to + size, IN_SERVICE);
    set_suspended(from, from + size, UNMAPPED);
  }
  return shifted;
}

void reservation_abandon(struct reservation *reservation) {
  store_release(&reservation->heap, NULL);
  if (reservation->holed) {
    return;
  }
  os_purge(reservation->base, reservation->size);
  map_purge(reservation->base, reservation->size);
  reservation_suspend(reservation, reservation->base, reservation_end(reservation), false);
  lock_acquire(&reservations_lock);
  reservation->next = kept;
  kept = reservation;
  lock_release(&reservations_lock);
}

struct reservation *reservation_of(const void *heap, const void *address) {
  struct reservation *reservation = map_reservation(address);
  return reservation && load_acquire(&reservation->heap) == heap ? reservation : NULL;
}

/* Reserves address space, and keeps it for reuse. */
#include "page/reservation.h"

#include "os/memory.h"
#include "page/map.h"

struct lock reservations_lock;

/* Under reservations_lock. */
static struct reservation *kept;
static struct reservation *blank, *blank_end;

static struct reservation *take_kept(size_t size, size_t align) {
  struct reservation **best = NULL;
  for (struct reservation **at = &kept; *at != NULL; at = &(*at)->next) {
    uintptr_t base = (uintptr_t)(*at)->base;
    bool fits = align_up(base, align) + size <= base + (*at)->size;
    if (fits && (best == NULL || (*at)->size < (*best)->size)) {
      best = at;
    }
  }
  struct reservation *reservation = best ? *best : NULL;
  if (reservation != NULL) {
    *best = reservation->next;
  }
  return reservation;
}

static struct reservation *try_reserve(size_t size, size_t align) {
  char *base = os_map(size, align);
  if (base == NULL) {
    return NULL;
  }
  *blank = (struct reservation){.base = base, .size = size};
  if (!map_add(base, size, blank)) {
    os_unmap(base, size);
    return NULL;
  }
  return blank++;
}

static struct reservation *reserve(size_t size, size_t align) {
  if (blank == blank_end) {
    struct reservation *more = os_map(os_page_size(), 0);
    if (more == NULL) {
      return NULL;
    }
    blank = more;
    blank_end = more + os_page_size() / sizeof *more;
  }
  /* Under `ulimit -v`, ask for less. Aligning takes twice the size, so half of the room is left. */
  for (size_t unit = GIB; unit >= RESERVATION_MIN; unit /= 2) {
    struct reservation *reservation = try_reserve(align_up(size, unit), max_size(unit, align));
    if (reservation != NULL) {
      return reservation;
    }
  }
  return NULL;
}

struct reservation *reservation_claim(size_t size, size_t align, const void *heap,
                                      struct pages *pages) {
  if (size > GIB && size > os_memory_size()) {
    return NULL;
  }
  lock_acquire(&reservations_lock);
  struct reservation *reservation = take_kept(size, align);
  if (reservation == NULL) {
    reservation = reserve(size, align);
  }
  lock_release(&reservations_lock);
  if (reservation != NULL) {
    reservation->pages = pages;
    reservation->reached = reservation->base;
    store_release(&reservation->heap, heap);
  }
  return reservation;
}

void reservation_abandon(struct reservation *reservation) {
  store_release(&reservation->heap, NULL);
  os_purge(reservation->base, reservation->size);
  map_purge(reservation->base, reservation->size);
  lock_acquire(&reservations_lock);
  reservation->next = kept;
  kept = reservation;
  lock_release(&reservations_lock);
}

struct reservation *reservation_of(const void *heap, const void *address) {
  struct reservation *reservation = map_reservation(address);
  return reservation && load_acquire(&reservation->heap) == heap ? reservation : NULL;
}

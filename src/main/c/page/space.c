/*
 * Extends and claims reservations, and takes suspended extents back into use. A reservation does
 * not claim the addresses that it will grow into. If something else takes them, another one begins.
 */
#include "page/space.h"

#include "os/memory.h"
#include "page/carve.h"
#include "page/map.h"

static bool exceeds_machine(size_t size) {
  return size > GIB && size > os_memory_size();
}

/* The extents that a reservation lacks for the request to fit at its end; SIZE_MAX if too many. */
static size_t shortfall(const struct reservation *reservation, struct request request) {
  uintptr_t end = (uintptr_t)reservation_end(reservation);
  const struct run *last = map_run((char *)end - GRANULE);
  uintptr_t start = align_up(last->state == RUN_CLEAN ? (uintptr_t)last->base : end, request.align);
  size_t bytes = align_up(max_size(start + request.size, end + 1) - end, EXTENT);
  return bytes <= reservation->span - reservation->size ? bytes : SIZE_MAX;
}

/* The reservation that lacks least for the request, and what it lacks. NULL if none can grow. */
static struct reservation *nearest_fit(const struct pages *pages, struct request request,
                                       size_t *least) {
  struct reservation *best = NULL;
  *least = SIZE_MAX;
  for (struct reservation *at = pages->reservations; at != NULL; at = at->next) {
    size_t bytes = shortfall(at, request);
    if (bytes < *least) {
      best = at;
      *least = bytes;
    }
  }
  return best;
}

static struct run *add_reservation(struct pages *pages, size_t size, struct request request) {
  struct reservation *added =
      reservation_claim(size, request.size, request.align, pages->source, pages);
  if (added == NULL) {
    return NULL;
  }
  added->next = pages->reservations;
  pages->reservations = added;
  numa_bind_range(&pages->binding, added->base, added->size);
  return carve_adopt(pages, added, added->size);
}

static struct run *add_space(struct pages *pages, struct request request) {
  size_t bytes;
  struct reservation *best = nearest_fit(pages, request, &bytes);
  return best != NULL && reservation_extend(best, bytes, &pages->binding)
             ? carve_adopt(pages, best, bytes)
             : add_reservation(pages, request.size, request);
}

struct run *space_find_unmapped(struct pages *pages, struct request request) {
  if (exceeds_machine(request.size) || !carve_prepare(pages)) {
    return NULL;
  }
  struct run *run = bins_fit(&pages->free[RUN_CLEAN], request.size, request.align);
  size_t bytes;
  if (run == NULL && nearest_fit(pages, request, &bytes) == NULL) {
    add_reservation(pages, EXTENT, request);
  }
  struct reservation *best = run ? NULL : nearest_fit(pages, request, &bytes);
  if (best != NULL && reservation_extend_unmapped(best, bytes)) {
    run = carve_adopt(pages, best, bytes);
  }
  return run != NULL && carve_prepare(pages) ? run : NULL;
}

struct resumed space_resume(const struct pages *pages, char *from, const char *to) {
  struct resumed resumed;
  while ((resumed = reservation_resume(from, to, &pages->binding)).size != 0 &&
         resumed.placement == PLACED) {
    from = resumed.base + resumed.size;
  }
  return resumed;
}

/* Dirty and clean neighbours may be enough once they are joined, which saves address space. */
static struct run *fit(struct pages *pages, struct request request, bool joining) {
  if (joining) {
    carve_purge(pages, SIZE_MAX);
  }
  if (!carve_prepare(pages)) {
    return NULL;
  }
  struct run *run = bins_fit(&pages->free[RUN_CLEAN], request.size, request.align);
  if (run != NULL || (!joining && request.size >= VAST && os_space_is_limited())) {
    return run;
  }
  run = add_space(pages, request);
  return run != NULL && carve_prepare(pages) ? run : NULL;
}

struct run *space_find(struct pages *pages, struct request request) {
  for (int round = 0; round < 2 && !exceeds_machine(request.size);) {
    struct run *run = fit(pages, request, round == 1);
    char *base = run ? (char *)align_up((uintptr_t)run->base, request.align) : NULL;
    struct resumed resumed = run ? space_resume(pages, base, base + request.size)
                                 : (struct resumed){.placement = REFUSED};
    if (resumed.placement == PLACED) {
      return run;
    }
    if (resumed.placement == OCCUPIED) {
      carve_set_state(pages, carve_out(pages, run, resumed.base, resumed.size), RUN_FENCED);
      continue;
    }
    if (run != NULL) {
      /* A refused request must not keep the addresses that it did get. */
      reservation_suspend(run->reservation, run->base, run_end(run), pages->source->unmaps);
    }
    round++;
  }
  return NULL;
}

bool space_extend(struct pages *pages, const struct run *block, size_t bytes) {
  struct reservation *reservation = block->reservation;
  size_t room = (size_t)(reservation_end(reservation) - run_end(block));
  if (exceeds_machine(block->size + bytes) ||
      space_resume(pages, run_end(block), run_end(block) + min_size(bytes, room)).placement !=
          PLACED) {
    return false;
  }
  if (bytes > room) {
    size_t added = align_up(bytes - room, EXTENT);
    if (!reservation_extend(reservation, added, &pages->binding)) {
      return false;
    }
    carve_adopt(pages, reservation, added);
  }
  return carve_prepare(pages);
}

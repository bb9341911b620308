/* Extends and claims reservations, and takes suspended extents back into use. */
#include "page/space.h"

#include "os/memory.h"
#include "os/numa.h"
#include "page/carve.h"
#include "page/map.h"

bool space_bind(const struct pages *pages, char *base, size_t size) {
  return numa_bind_range(pages->source->topology, pages->node, base, size, pages->source->strict);
}

static bool exceeds_machine(size_t size) {
  return size > GIB && size > os_memory_size();
}

static struct run *adopt(struct pages *pages, struct reservation *reservation, size_t bytes) {
  space_bind(pages, reservation_end(reservation) - bytes, bytes);
  return carve_adopt(pages, reservation, bytes);
}

/* The extents that a reservation lacks for the request to fit at its end; SIZE_MAX if too many. */
static size_t shortfall(const struct reservation *reservation, struct request request) {
  uintptr_t end = (uintptr_t)reservation_end(reservation);
  const struct run *last = map_run((char *)end - GRANULE);
  uintptr_t start = align_up(last->state == RUN_CLEAN ? (uintptr_t)last->base : end, request.align);
  size_t bytes = align_up(max_size(start + request.size, end + 1) - end, EXTENT);
  return bytes <= reservation->span - reservation->size ? bytes : SIZE_MAX;
}

static struct run *add_space(struct pages *pages, struct request request) {
  struct reservation *best = NULL;
  size_t least = SIZE_MAX;
  for (struct reservation *at = pages->reservations; at != NULL; at = at->next) {
    size_t bytes = shortfall(at, request);
    if (bytes < least) {
      best = at;
      least = bytes;
    }
  }
  if (best != NULL && reservation_extend(best, least)) {
    return adopt(pages, best, least);
  }
  struct reservation *added = reservation_claim(request.size, request.align, pages->source, pages);
  if (added == NULL) {
    return NULL;
  }
  added->next = pages->reservations;
  pages->reservations = added;
  return adopt(pages, added, added->size);
}

/* Stops at the first failure, which it returns. */
static struct resumed resume_range(const struct pages *pages, char *from, const char *to) {
  struct resumed resumed;
  while ((resumed = reservation_resume(from, to)).size != 0 && resumed.placement == PLACED) {
    space_bind(pages, resumed.base, resumed.size);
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
    struct resumed resumed = run ? resume_range(pages, base, base + request.size)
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
      resume_range(pages, run_end(block), run_end(block) + min_size(bytes, room)).placement !=
          PLACED) {
    return false;
  }
  if (bytes > room) {
    size_t added = align_up(bytes - room, EXTENT);
    if (!reservation_extend(reservation, added)) {
      return false;
    }
    adopt(pages, reservation, added);
  }
  return carve_prepare(pages);
}

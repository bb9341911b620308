/* Sets up and takes down one node's pages. */
#include "page/pages.h"

#include "os/memory.h"

void pages_init(struct pages *pages, struct page_source *source, uint32_t node) {
  pages->source = source;
  pages->node = node;
  pages->binding = (struct binding){source->topology, node, source->strict};
  list_init(&pages->blanks);
  bins_init(&pages->free[RUN_CLEAN]);
  bins_init(&pages->free[RUN_DIRTY]);
  meta_init(&pages->meta);
}

bool pages_renew(struct pages *pages, struct reservation *reservation, char *base, size_t size) {
  bool renewed = size == 0 || os_renew(base, size, &pages->binding);
  reservation->holed |= !renewed;
  return renewed;
}

bool pages_need_renewal(const struct pages *pages, const struct run *block) {
  return block->remapped || ((block->size >= VAST || block->was_vast) &&
                             !os_is_plain(block->base, block->size, &pages->binding));
}

/* A heap may close with live blocks. */
static void empty(struct pages *pages, struct reservation *reservation) {
  for (const struct run *run = map_run(reservation->base); run != NULL; run = run_next(run)) {
    if (run->state == RUN_BLOCK && pages_need_renewal(pages, run)) {
      pages_renew(pages, reservation, run->base, run->size);
    }
  }
  if (reservation->holed) {
    os_discard(reservation->base, reservation->size);
  } else {
    os_purge(reservation->base, reservation->size);
  }
}

void pages_close(struct pages *pages) {
  for (struct reservation *at = pages->reservations; at != NULL; at = at->next) {
    empty(pages, at);
    map_purge(at->base, at->size);
  }
}

void pages_dispose(struct pages *pages) {
  while (pages->reservations != NULL) {
    struct reservation *reservation = pages->reservations;
    pages->reservations = reservation->next;
    numa_unbind_range(&pages->binding, reservation->base, reservation->size);
    reservation_abandon(reservation);
  }
  meta_destroy(&pages->meta);
}

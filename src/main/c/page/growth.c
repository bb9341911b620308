/* Charges for clean pages, and finds or reserves them. */
#include "page/growth.h"

#include "os/memory.h"
#include "os/nodes.h"
#include "os/process.h"
#include "page/carve.h"
#include "page/huge.h"
#include "page/space.h"

/*
 * Slabs of many sizes that come and go leave about this much in dirty gaps. Purging the gaps only
 * makes room for new ones, each paid for with page faults.
 */
#define GAP_BYTES (6 * MIB)

/* Blocks of mixed sizes find a fit among gaps that add up to this many of the largest. */
#define LEEWAY_BLOCKS 4

/* With this many bytes of slabs, a huge page that is partly unused costs little. */
#define HUGE_FROM (8 * MIB)

/* How long a node that had no room is left alone, in nanoseconds. */
#define EXHAUSTED_FOR 20000000

static int node_number(const struct pages *pages) {
  return pages->source->topology->number[pages->node];
}

static bool node_has_room(struct pages *pages, size_t size) {
  const struct topology *topology = pages->source->topology;
  if (!topology->bound || node_number(pages) == NODE_ANYWHERE) {
    return topology->node_bytes == 0 || pages_held(pages) + size <= topology->node_bytes;
  }
  if (pages->credit < size && os_now() >= pages->retry_after) {
    size_t room = nodes_headroom(node_number(pages));
    /* Others take from the node too, so count on only part of it. */
    pages->credit = room < size ? 0 : max_size(size, min_size(room / 4, 64 * MIB));
    pages->retry_after = room < MIB ? os_now() + EXHAUSTED_FOR : 0;
  }
  if (pages->credit < size) {
    return false;
  }
  pages->credit -= size;
  return true;
}

bool growth_charge(struct pages *pages, size_t size, bool insist) {
  return !pages->source->topology->forbidden[pages->node] &&
         (insist || node_has_room(pages, size)) && quota_take(&pages->source->held, size);
}

bool growth_make_room(struct pages *pages, size_t size) {
  size_t purged = carve_purge(pages, size);
  pages->credit += purged; /* the kernel's figures are slow to show it */
  return purged != 0;
}

bool growth_charge_or_purge(struct pages *pages, size_t size, bool insist) {
  while (!growth_charge(pages, size, insist)) {
    if (!growth_make_room(pages, size)) {
      return false;
    }
  }
  return true;
}

void growth_note_dirty(struct pages *pages) {
  low_water_note(&pages->low_water, pages->bytes[RUN_DIRTY]);
}

size_t growth_need(const struct pages *pages) {
  return pages->bytes[RUN_SLAB] - pages->hollow + pages->bytes[RUN_SLAB] / 256 +
         pages->bytes[RUN_BLOCK] + pages->bytes[RUN_BLOCK] / 4;
}

void growth_note_block(struct pages *pages, size_t size) {
  pages->leeway = max_size(pages->leeway, min_size(LEEWAY_BLOCKS * size, pages->bytes[RUN_BLOCK]));
}

void growth_note_taken(struct pages *pages) {
  pages->need = max_size(pages->need, growth_need(pages));
  growth_note_dirty(pages);
}

void growth_trade_dirty(struct pages *pages, size_t size) {
  size_t allowed = pages->need + GAP_BYTES + pages->leeway;
  if (pages_held(pages) > allowed) {
    carve_purge(pages, min_size(size, pages_held(pages) - allowed));
  }
}

struct run *growth_find_clean(struct pages *pages, struct request request) {
  if (request.size > pages->source->held.limit) {
    return NULL;
  }
  growth_trade_dirty(pages, request.size);
  if (!growth_charge_or_purge(pages, request.size, request.insist)) {
    return NULL;
  }
  struct run *run = space_find(pages, request);
  /* A cpuset may have come to forbid the node since its reservations were bound. */
  if (run != NULL &&
      (!growth_must_populate(pages) ||
       numa_bind_range(&pages->binding, (char *)align_up((uintptr_t)run->base, request.align),
                       request.size))) {
    return run;
  }
  quota_give(&pages->source->held, request.size);
  return NULL;
}

bool growth_must_populate(const struct pages *pages) {
  return pages->source->strict && pages->source->topology->bound;
}

/* Many slabs, and few gaps between them. */
static bool is_dense(const struct pages *pages) {
  return pages->source->huge && !growth_must_populate(pages) &&
         pages->bytes[RUN_SLAB] >= HUGE_FROM &&
         pages->bytes[RUN_DIRTY] + pages->hollow <= HUGE_PAGE / 2 + pages->bytes[RUN_SLAB] / 128;
}

bool growth_add_huge_page(struct pages *pages, struct run *clean, size_t size) {
  char *page = (char *)align_up((uintptr_t)clean->base, HUGE_PAGE);
  size_t extent = (size_t)(page - clean->base) + HUGE_PAGE;
  if (!is_dense(pages) || size > HUGE_PAGE / 8 || page >= clean->base + size ||
      extent > clean->size || !growth_charge(pages, extent - size, false)) {
    return false;
  }
  os_fault_huge_page(page);
  huge_note_taken(page);
  carve_release(pages, carve_out(pages, clean, clean->base, extent), RUN_DIRTY);
  return true;
}

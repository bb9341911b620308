/* Makes bad frees. The ledger then shows whether any block gets two owners. */
#include "model/misuse.h"

#include "support/check.h"

void count_fault(const slub_fault *fault, void *context) {
  (void)context;
  CHECK(fault->message[0] != '\0');
  if (model.doubled && fault->kind == SLUB_FAULT_CORRUPTION) {
    CHECK_CONTAINS(fault->message, "checks=full or debug=F");
    model.unreported = false;
  } else {
    model.faults++;
    model.fault = fault->kind;
  }
}

/* After a second free. Only checks=fast may let it pass for now. */
static bool went_unseen(void) {
  if (model.faults != 0)
    return false;
  CHECK(model.fast);
  model.unreported |= !model.doubled;
  model.doubled = model.damaged = true;
  ledger_remove_links(); /* a damaged slab has only the marks to go by */
  return true;
}

void check_reported(void) {
  slub_heap_trim(model.heap);
  CHECK(!model.unreported || slub_heap_validate(model.heap, NULL, 0) != 0);
}

void misuse(const uint32_t *arguments) {
  size_t index = ledger.count ? arguments[0] % ledger.count : 0;
  if (ledger.count == 0 || ledger.entries[index].owner == OWNER_GONE)
    return;
  struct entry entry = ledger.entries[index];
  bool by_hit = arguments[0] % 2;
  slub_fault_kind kind = SLUB_FAULT_FOREIGN + arguments[1];
  if (kind == SLUB_FAULT_FOREIGN) {
    free_through(entry.owner, &entry, by_hit);
  } else if (kind == SLUB_FAULT_INTERIOR && entry.size > 1) {
    free_through(entry.owner, entry.address + 1 + arguments[0] % (entry.size - 1), by_hit);
  } else if (kind == SLUB_FAULT_WRONG_CACHE && entry.owner != OWNER_HEAP) {
    free_through(OWNER_HEAP, entry.address, by_hit);
  } else if (kind >= SLUB_FAULT_CORRUPTION && model.debug == ALL_ZONES) {
    entry.address[kind == SLUB_FAULT_CORRUPTION ? (ptrdiff_t)entry.size : -1] = 0;
    kind = SLUB_FAULT_CORRUPTION;
    model.damaged = true;
    free_through(entry.owner, ledger_remove(index).address, by_hit);
  } else {
    kind = SLUB_FAULT_DOUBLE_FREE;
    free_through(entry.owner, ledger_remove(index).address, by_hit);
    free_through(entry.owner, entry.address, by_hit);
    if (went_unseen())
      return;
  }
  CHECK_EQ(model.faults--, 1);
  CHECK_EQ(model.fault, kind);
}

/* An address that has an owner again is left out: no allocator can tell that free from a good one.
 */
void free_again(const uint32_t *arguments) {
  enum { SIMPLY, IN_BULK, BY_HIT, REALLOC, RELOCATE } way = arguments[2];
  for (size_t i = 0; i < arguments[1] && i < ledger.removals; i++) {
    struct entry stale = ledger_removed(arguments[0] + i);
    slub_cache *cache = stale.owner >= 0 ? caches[stale.owner].handle : NULL;
    if ((cache == NULL && stale.owner != OWNER_HEAP) || ledger_is_live(stale.address))
      continue;
    void *address = stale.address;
    if (way == RELOCATE)
      CHECK(
          !(cache ? slub_cache_relocate(cache, address) : slub_heap_relocate(model.heap, address)));
    else if (way == REALLOC && cache == NULL)
      CHECK(slub_heap_realloc(model.heap, address, 1) == NULL);
    else if (way == IN_BULK && cache != NULL)
      slub_cache_free_bulk(cache, &address, 1);
    else
      free_through(stale.owner, address, way == BY_HIT);
    if (!went_unseen())
      CHECK_EQ(model.faults--, 1);
  }
}

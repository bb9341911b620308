/* Works out what lies at a bad address, and reports it as a fault. */
#include "check/bad_address.h"

#include <string.h>

#include "check/checked.h"
#include "check/fault.h"
#include "debug/report.h"
#include "heap/visit.h"
#include "options/letters.h"
#include "page/inspect.h"

static slub_fault_kind explain_foreign(struct text *text) {
  text_add(text, "the address is not from this heap. Give it back to whatever allocated it.");
  return SLUB_FAULT_FOREIGN;
}

static slub_fault_kind explain_pages(struct pages *pages, const char *address, struct text *text) {
  struct run run = pages_describe(pages, address);
  if (run.size == 0 || (run.state != RUN_BLOCK && (uintptr_t)address % 8 != 0)) {
    return explain_foreign(text);
  }
  if (run.state != RUN_BLOCK) {
    text_add(text, "it is free already, and so are its pages (double free). Free each object once, "
                   "and none after its cache is closed.");
    return SLUB_FAULT_DOUBLE_FREE;
  }
  if (run.base != address) {
    text_add(text,
             "the address is %td bytes inside the block at %p. Use the address that was "
             "allocated.",
             address - run.base, (void *)run.base);
    return SLUB_FAULT_INTERIOR;
  }
  text_add(text, "it is a block of %zu bytes, not from a cache. Free it through the heap.",
           run.size);
  return SLUB_FAULT_WRONG_CACHE;
}

static slub_fault_kind explain_slab(slub_heap *heap, const slub_cache *alias, const char *address,
                                    struct tag tag, struct text *text) {
  const struct front *front = front_of(tag);
  if (alias ? front->id != alias->front.id : front->blocks_of == NULL) {
    text_add(text, "it belongs to cache ");
    alias_add_name(heap, front->id, text);
    text_add(text, ". Free it through %s.", front->blocks_of ? "the heap" : "that cache");
    return SLUB_FAULT_WRONG_CACHE;
  }
  const struct cache *cache = load_relaxed(&front->cache);
  uint32_t offset = (uint32_t)(uintptr_t)address - tag.first;
  const struct geometry *geometry = cache ? &cache->geometry : NULL;
  if (geometry && !geometry_is_object(offset, geometry->multiplier)) {
    if (offset / geometry->stride < geometry->capacity) {
      size_t within = offset % geometry->stride;
      text_add(text, "the address is %zu bytes inside the object at %p.", within,
               (const void *)(address - within));
    } else {
      text_add(text, "the address is inside the padding of a slab.");
    }
    text_add(text, " Use the address that was allocated.");
    return SLUB_FAULT_INTERIOR;
  }
  text_add(text,
           "it is free already (double free). Free each object once, and do not use it after.");
  return SLUB_FAULT_DOUBLE_FREE;
}

/* Adds what is known of who had the object around a bad address, and of the caller. */
static void report_with_owners(slub_heap *heap, slub_fault_kind kind, const void *address,
                               const char *message) {
  struct report report;
  report_open(&report);
  text_add(&report.text, "%s", message);
  struct record record;
  bool recorded = false;
  struct visit visit = {0};
  for (struct cache *cache; (cache = visit_next(heap, &visit)) != NULL;) {
    recorded = recorded || (cache->letters != 0 && checked_record(cache, address, &record));
  }
  if (recorded) {
    report_owners(&heap->runtime, &record, &report.text);
  }
  if (heap->options.letters & DEBUG_OWNERS) {
    struct track call = track_capture(&heap->runtime, known_cpu(current_cpu(&heap->resources)));
    track_describe(&heap->runtime, "Found", &call, &report.text);
  }
  fault_report(heap, kind, address, report.text.bytes);
  report_close(&report);
}

void fault_bad_address(slub_heap *heap, const slub_cache *alias, const char *action,
                       void *address) {
  char message[MESSAGE_BYTES];
  struct text text = text_over(message, sizeof message);
  text_add(&text, "Cannot %s %p", action, address);
  if (alias != NULL) {
    text_add(&text, " to cache ");
    text_add_quoted(&text, alias->name, strlen(alias->name));
  }
  text_add(&text, ": ");
  struct reservation *reservation = reservation_of(&heap->resources.source, address);
  struct tag tag = map_tag(address);
  slub_fault_kind kind = reservation == NULL ? explain_foreign(&text)
                         : tag.id == 0       ? explain_pages(reservation->pages, address, &text)
                                             : explain_slab(heap, alias, address, tag, &text);
  (heap->checks ? report_with_owners : fault_report)(heap, kind, address, message);
}

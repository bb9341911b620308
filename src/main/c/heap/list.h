/* The list of the process's heaps, which decay and fork walk. */
#pragma once

#include "heap/heap.h"

extern HIDDEN struct lock heaps_lock;
extern HIDDEN struct link heaps; /* under heaps_lock */

INLINE slub_heap *heap_at(struct link *link) {
  return container_of(link, slub_heap, link);
}

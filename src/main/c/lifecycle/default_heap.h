/* The heap that NULL stands for in slub.h, which is made at its first use and never destroyed. */
#pragma once

#include "heap/heap.h"

extern HIDDEN slub_heap *heap_default; /* atomic */

slub_heap *heap_create_default(void);

/* NULL, with errno set, only if the default heap cannot be made. */
INLINE slub_heap *heap_or_default(slub_heap *heap) {
  if (heap == NULL && unlikely((heap = load_acquire(&heap_default)) == NULL)) {
    heap = heap_create_default();
  }
  return heap;
}

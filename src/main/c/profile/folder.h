/*
 * The profiles that the options `profile` and `profile-every` ask for. The call that meets the
 * occasion writes the file, so no thread is needed. No lock held. These keep errno.
 */
#pragma once

#include "heap/heap.h"
#include "os/process.h"

/* For a new heap. A managed runtime writes its own profiles, and so wants only the path. */
void folder_open(slub_heap *heap, bool by_runtime);

void folder_write_regular(slub_heap *heap);

/* For a call that fails for want of memory, and not for a try that has another after it. */
void folder_write_refusal(slub_heap *heap);

/* After any miss of an allocation. */
INLINE void folder_after_miss(slub_heap *heap) {
  if (unlikely(load_relaxed(&heap->folder.in_use))) {
    folder_write_regular(heap);
  }
}

/* Writes the last profile, before the heap closes. */
void folder_close(slub_heap *heap);

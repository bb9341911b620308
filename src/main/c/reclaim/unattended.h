/* A heap is unattended while decay has no thread. Any call may then be the last for a long time, so
 * each leaves little behind, unless the load has been seen to repeat. */
#pragma once

#include "heap/heap.h"

/* After a miss: learns from it, and gives back the free pages that may not stay. No lock below
 * heaps_lock held. */
void unattended_shrink(slub_heap *heap, uint64_t now);

/* After decay or a trim, which are meant to give memory back: needing it again proves nothing. */
void unattended_skip(slub_heap *heap);

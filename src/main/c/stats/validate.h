/* Checking every invariant of a heap. */
#pragma once

#include "heap/heap.h"

/* False, with the first broken one in `why`. No lock held. */
bool validate_heap(slub_heap *heap, struct text *why);

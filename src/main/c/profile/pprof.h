/* A heap's profile, in pprof's format. No lock held. */
#pragma once

#include "heap/heap.h"

/* For a heap whose sites are native stacks. The file appears whole, or else errno is set. */
bool pprof_write(slub_heap *heap, const char *path);

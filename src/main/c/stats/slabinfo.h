/* The table of /proc/slabinfo, version 2.1. */
#pragma once

#include "heap/heap.h"

/* As slub_heap_slabinfo. For a heap of NULL, the table has no rows. */
size_t slabinfo_write(slub_heap *heap, char *text, size_t capacity);

/* Prints the table to standard error, if the options ask for it. */
void slabinfo_print(slub_heap *heap);

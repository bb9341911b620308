/*
 * What malloc does while a fork keeps it from the heap (see lifecycle/fork_gate.h). A block is then
 * a mapping of its own, and a free is put off. None of this takes a lock, and each change is one
 * atomic step, so a child finds it whole.
 */
#pragma once

#include "heap/heap.h"

/* All zeroes. `align` is 0 or a power of two. Sets errno. */
void *detour_alloc(size_t size, size_t align);

/* For any address that is in no slab. 0 unless it is such a block. */
size_t detour_size(const void *block);
void detour_free(void *block);

/* Notes a block of the heap, to be freed later. With no memory for that, it is lost. */
void detour_put_off(slub_heap *heap, void *block);

extern HIDDEN struct put_off *frees_put_off; /* atomic */

/* Hands each of those to `finish`. */
void detour_catch_up(void (*finish)(slub_heap *heap, void *block));

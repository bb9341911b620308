/* Reporting a fault, to the heap's handler or with an abort. No lock held. */
#pragma once

#include "heap/heap.h"

/* Room for two names with every byte escaped. */
#define MESSAGE_BYTES (8 * SLUB_NAME_MAX + 512)

void fault_report(slub_heap *heap, slub_fault_kind kind, const void *address, const char *message);

/* Reports an object whose link is not what its sheaf, or its slab's count, says. */
void fault_damage(struct cache *cache, void *object);

/* The heap's side of batches: stacks of unlisted objects that a managed runtime keeps for its
 * threads. They take from the budget, and the runtime empties them by itself. No lock held. */
#pragma once

#include "heap/heap.h"

#define BATCH_OBJECTS 128

/* The most objects that one batch of the cache should hold; 0 if it must see each call. */
uint32_t batch_capacity(const struct cache *cache);

/* Takes the budget for one batch of that capacity, if there is room; and gives it back. */
bool batch_borrow(struct cache *cache);
void batch_repay(struct resources *resources, size_t bytes);

/* Explaining bad addresses and damage, to the heap's handler or with an abort. No lock held. */
#pragma once

#include "heap/heap.h"

/*
 * Reports why `address` is no live object of `alias`; or, if that is NULL, no live block. `action`
 * is a verb, such as "free".
 */
void fault_bad_address(slub_heap *heap, const slub_cache *alias, const char *action, void *address);

void fault_damage(struct cache *cache, void *object);

void fault_report(slub_heap *heap, slub_fault_kind kind, const void *address, const char *message);

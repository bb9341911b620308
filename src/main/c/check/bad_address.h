/* Explaining why an address cannot be freed, resized or measured. No lock held. */
#pragma once

#include "heap/alias.h"

/*
 * Reports why `address` is no live object of `alias`; or, if that is NULL, no live block. `action`
 * is a verb, such as "free".
 */
void fault_bad_address(slub_heap *heap, const slub_cache *alias, const char *action, void *address);

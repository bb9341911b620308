/* Closing a heap's caches, in the two steps that api/binding.h describes. */
#pragma once

#include "heap/alias.h"

void close_cache(slub_cache *cache);
void dispose_cache(slub_cache *cache);

/* For the heap's close: closes each alias, the newest first, and runs the destructors. */
void finish_all_caches(slub_heap *heap);
void dispose_all_caches(slub_heap *heap);

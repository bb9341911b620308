/* Allocating and freeing many objects of a cache in one call. */
#pragma once

#include "heap/alias.h"

/* All or none. Sets errno. */
bool objects_alloc(slub_cache *alias, void **objects, size_t count);

/* A bad one is a fault, and the others are still freed. */
void objects_free(slub_cache *alias, void *const *objects, size_t count);

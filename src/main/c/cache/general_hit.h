/* The general hits: slower ones for locked mode and off-slab links, where a front's `bound` is 0,
 * and for an address that is not near. Elsewhere they miss. */
#pragma once

#include "cache/front.h"

void *front_alloc_general(const struct front *front);

/* `tag` is the address's, and names this front. */
bool front_free_general(const struct front *front, struct tag tag, void *object);

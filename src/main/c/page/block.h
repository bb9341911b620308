/* Large blocks, which are runs that users hold: finding, freeing and resizing them. */
#pragma once

#include "page/pages.h"

/*
 * A block that begins with a dirty run, which is too small alone, and goes on over the free runs
 * after it; or NULL. Else the holes that purges leave would never be filled. Under pages->lock.
 */
struct run *block_take_across(struct pages *pages, size_t size);

/* The size of the block that starts at `address`, which is in a reservation of these; else 0. */
size_t pages_block_size(struct pages *pages, const void *address);

/* These two are 0 or false, and change nothing, if no block starts there. Returns its size. */
size_t pages_free_block(struct pages *pages, void *address);
/* Also false if it cannot grow where it is. `size` is whole pages. */
bool pages_resize_block(struct pages *pages, void *address, size_t size);

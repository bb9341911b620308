/* Large blocks, which are runs that users hold: finding, freeing and resizing them. */
#pragma once

#include "page/pages.h"

/*
 * A block that begins with a dirty run, which is too small alone, and goes on over the free runs
 * after it; or NULL. Else the holes that purges leave would never be filled. Under pages->lock.
 */
struct run *block_take_across(struct pages *pages, size_t size);

/*
 * The size of the block that starts at `address`, which is in a reservation; else 0. It takes no
 * lock, since only its owner changes a live block.
 */
size_t pages_block_size(const void *address);

/* These two are 0 or false, and change nothing, if no block starts there. Returns its size. */
size_t pages_free_block(struct pages *pages, void *address);
/* Also false if it cannot grow where it is. `size` is whole pages. */
bool pages_resize_block(struct pages *pages, void *address, size_t size);

/*
 * Moves a live, vast block to where it can have the larger `size`, and is charged only for the
 * difference. Only for a heap that unmaps. NULL if the block stays as it was.
 */
void *pages_shift_block(struct pages *pages, void *address, size_t size);

/* Address space for one node's clean runs. Private to the page layer; the caller holds
 * pages->lock. */
#pragma once

#include "page/pages.h"

/* A clean run whose part for the request is mapped, with descriptors ready to carve it; or NULL. */
struct run *space_find(struct pages *pages, struct request request);

/* Maps the free bytes after a block, adding to its reservation if they pass the end. */
bool space_extend(struct pages *pages, const struct run *block, size_t bytes);

/* As space_find, for a heap that unmaps; but any part of the run may be unmapped, or stay so. */
struct run *space_find_unmapped(struct pages *pages, struct request request);

/* Takes back the suspended extents that a range touches. Stops at a failure, which it returns. */
struct resumed space_resume(const struct pages *pages, char *from, const char *to);

/* Taking runs of pages into use, and giving them back. */
#pragma once

#include "page/pages.h"

/* NULL if the limit, the node or the system refuses. */
struct run *pages_alloc(struct pages *pages, struct request request);
void pages_free(struct pages *pages, struct run *run);

/* Gives a slab's memory back, and keeps its addresses out of use until pages_free. */
void pages_fence(struct pages *pages, struct run *run);

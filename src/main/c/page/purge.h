/* Giving dirty pages back to the system: on request, or as they go idle. */
#pragma once

#include "page/pages.h"

/* Gives back up to `bytes` of dirty runs. Returns how much it gave. */
size_t pages_purge(struct pages *pages, size_t bytes);

/* One step: gives back what has been idle, and `extra` bytes more. True if any is still dirty. */
bool pages_decay(struct pages *pages, size_t extra);

/* The bytes ever given back. */
uint64_t pages_returned(struct pages *pages);

/*
 * Keeps track of huge pages, so that what goes back of one really is freed. When a part of a huge
 * page is purged, the kernel takes it out of the process's resident memory. But it keeps the whole
 * page, and charges the container for it, until memory is short. Such a page is *torn*. Splitting
 * it frees the part, and takes about half a millisecond, so that is left to reclaim and decay.
 */
#pragma once

#include "page/pages.h"

/* These two may be called under any lock. */
void huge_note_taken(const char *page);
void huge_note_purged(struct pages *pages, const char *from, const char *to);

/* After pages_close, since the reservations may go to another heap. */
void huge_forget(struct pages *pages);

/* How many have been torn since the last split. Some may have gone back whole since. */
INLINE size_t huge_torn(const struct pages *pages) {
  return load_relaxed(&pages->torn);
}

/* Splits the torn pages. No lock below a heap's held. */
void huge_split(struct pages *pages);

/*
 * Memory for the allocator's own descriptors. It is apart from users' pages, so no overrun of an
 * object reaches it, and it does not count towards a limit.
 */
#pragma once

#include "base/list.h"
#include "os/lock.h"

#define META_CLASSES 17

struct meta {
  struct lock lock;                /* guards all of it */
  struct link roomy[META_CLASSES]; /* chunks with a free item, by item size */
  struct link unused;              /* chunks with no item in use */
  struct link mappings;            /* everything to unmap at the end */
  char *fresh, *fresh_end;         /* chunks never used */
};

void meta_init(struct meta *meta);

/* Frees all that is still allocated. */
void meta_destroy(struct meta *meta);

/* Zeroed, and aligned to a cache line if the size is a multiple of one. NULL if out of memory. */
void *meta_alloc(struct meta *meta, size_t size);

/* `size` is as allocated. Freeing NULL does nothing. */
void meta_free(struct meta *meta, void *item, size_t size);

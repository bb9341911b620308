/* Ranges of address space, which grow at the end as their heap needs more. One that a heap is done
 * with is emptied and kept for another, never unmapped: a stale pointer or Java view then reads
 * zeroes instead of killing the process. */
#pragma once

#include "base/compiler.h"
#include "os/lock.h"
#include "os/memory.h"

struct pages;

struct reservation {
  char *base;               /* constant */
  size_t size;              /* atomic, under pages->lock; the extents that it has so far */
  size_t span;              /* pages->lock; the most that it may grow to */
  bool zoned;               /* constant; else the system chose its place */
  bool holed;               /* pages->lock; a renewal failed, so a part may be unmapped */
  const void *heap;         /* atomic; NULL while kept */
  struct pages *pages;      /* set before `heap` is */
  char *reached;            /* pages->lock; nothing from here on has ever been in use */
  struct reservation *next; /* among its owner's, or among those kept */
};

/* Exposed for fork alone. */
extern HIDDEN struct lock reservations_lock;

INLINE char *reservation_end(const struct reservation *reservation) {
  return reservation->base + reservation->size;
}

/*
 * All zeroes, and large enough for `size` bytes at `align`. A new one may later grow to twice
 * `room`, or more. NULL if the system refuses.
 */
struct reservation *reservation_claim(size_t size, size_t room, size_t align, const void *heap,
                                      struct pages *pages);

/* These add whole extents at the end. False if the span or the system does not allow it. */
bool reservation_extend(struct reservation *reservation, size_t bytes,
                        const struct binding *binding);
bool reservation_extend_unmapped(struct reservation *reservation, size_t bytes);

/*
 * Sets aside the whole extents within a clean range: they are left out of core dumps or, if that is
 * allowed, unmapped.
 */
void reservation_suspend(const struct reservation *reservation, char *from, char *to,
                         bool may_unmap);

/* Neighbouring extents that were suspended, and what became of them. */
struct resumed {
  char *base;
  size_t size;
  enum placement placement;
};

/* Takes back the first suspended extents that a range touches. The size is 0 if there are none. */
struct resumed reservation_resume(char *from, const char *to, const struct binding *binding);

/* Moves whole extents to unmapped ones, and so leaves them unmapped. False if all is as it was. */
bool reservation_shift(char *to, char *from, size_t size);

/* Empties it, and its part of the page map, and keeps it, unless it is holed. */
void reservation_abandon(struct reservation *reservation);

/* The heap's reservation around any address, or NULL. */
struct reservation *reservation_of(const void *heap, const void *address);

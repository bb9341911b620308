/*
 * Large ranges of address space. One that a heap is done with is emptied and kept for the next,
 * never unmapped: a stale pointer or Java view then reads zeroes instead of killing the process.
 */
#pragma once

#include "os/lock.h"

struct pages;

struct reservation {
  char *base;               /* constant */
  size_t size;              /* constant */
  const void *heap;         /* atomic; NULL while kept */
  struct pages *pages;      /* set before `heap` is */
  char *reached;            /* pages->lock; nothing from here on has ever been in use */
  struct reservation *next; /* among its owner's, or among those kept */
};

/* Exposed for fork alone. */
extern HIDDEN struct lock reservations_lock;

/* All zeroes, with room for `size` bytes at `align`. NULL if the system refuses. */
struct reservation *reservation_claim(size_t size, size_t align, const void *heap,
                                      struct pages *pages);

/* Empties it, and its part of the page map, and keeps it. */
void reservation_abandon(struct reservation *reservation);

/* The heap's reservation around any address, or NULL. */
struct reservation *reservation_of(const void *heap, const void *address);

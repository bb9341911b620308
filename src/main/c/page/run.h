/* A run of pages, and a set of free runs sorted by size. */
#pragma once

#include "base/list.h"
#include "page/reservation.h"

/* The size of a descriptor: a run, and the rest of the slab that it may become. */
#define RUN_BYTES 96

enum run_state {
  RUN_CLEAN, /* free, given back or never touched: all zeroes */
  RUN_DIRTY, /* free, and still held */
  RUN_BLOCK,
  RUN_SLAB,
  RUN_FENCED, /* out of use: until a closed cache is disposed of, or since its mapping is lost */
};

/* Changed under pages->lock. While the run is in use, `link` is its user's. */
struct run {
  struct link link;
  char *base;
  size_t size;
  struct reservation *reservation;
  uint8_t state;
  bool zeroed;   /* it was clean when taken */
  bool remapped; /* a block whose pages the kernel has moved, in or out: see os_move */
  bool was_vast; /* a block, or the end of one, that was vast before it shrank */
};

INLINE struct run *run_at(struct link *link) {
  return container_of(link, struct run, link);
}
INLINE char *run_end(const struct run *run) {
  return run->base + run->size;
}
INLINE bool run_is_free(const struct run *run) {
  return run->state <= RUN_DIRTY;
}

#define BINS 320

/* Invariant: a bin's bit is set exactly when its list is not empty. */
struct bins {
  uint64_t occupied[BINS / 64];
  struct link lists[BINS];
};

void bins_init(struct bins *bins);
void bins_add(struct bins *bins, struct run *run);
void bins_remove(struct bins *bins, struct run *run);

/* About the smallest run with room for `size` bytes at `align`, or NULL. */
struct run *bins_fit(struct bins *bins, size_t size, size_t align);

/* About the largest run, or NULL. */
struct run *bins_largest(struct bins *bins);

/* Of the few largest runs from an eighth of `size` up to it, the first that serves; or NULL. */
struct run *bins_find(struct bins *bins, size_t size, bool (*serves)(const struct run *, size_t));

/* Counts the runs. SIZE_MAX if one is in the wrong bin or state, or a bit is wrong. */
size_t bins_count(struct bins *bins, enum run_state state);

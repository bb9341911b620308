/* Live objects, summed by cache and site in pages of their own: the core cannot call malloc. */
#pragma once

#include "base/text.h"
#include "include/slub.h"

struct row {
  char cache[SLUB_NAME_MAX + 1];
  uint64_t objects;
  uint64_t bytes;
  uint64_t allocated_objects; /* by the samples, with the freed ones; like the next */
  uint64_t allocated_bytes;
  uint64_t samples; /* live ones, behind an estimate */
  uint64_t age;     /* of the oldest object that is tracked, in nanoseconds */
  uint64_t group;   /* the cache's, or 0 for large blocks */
  uint32_t site;
  bool estimated;
};

/* All zeroes is empty. */
struct tally {
  struct row *rows;
  size_t count;
  size_t capacity;
  bool with_freed;      /* wants the sites that have nothing live, too */
  bool short_of_memory; /* something was left out */
  size_t first;         /* the first row of the cache that is being added */
  uint32_t *row_of;     /* by site; true only if it names such a row, with that site */
};

/* The rows added from now on are of another cache. */
INLINE void tally_begin(struct tally *tally) {
  tally->first = tally->count;
}

/* This cache's row for a site, which is added if need be. NULL if out of memory. */
struct row *tally_row(struct tally *tally, const char *cache, uint64_t group, uint32_t site);

/* Adds the total, then the first `most` of the native sites, with the most bytes first. */
void tally_describe(struct tally *tally, const char *when, size_t most, struct text *text);

void tally_release(struct tally *tally);

/* Live objects, summed by cache and site in pages of their own: the core cannot call malloc. */
#pragma once

#include "base/text.h"
#include "include/slub.h"

struct row {
  char cache[SLUB_NAME_MAX + 1];
  uint64_t objects;
  uint64_t bytes;
  uint32_t site;
  bool estimated;
};

/* All zeroes is empty. */
struct tally {
  struct row *rows;
  size_t count;
  size_t capacity;
  bool short_of_memory; /* something was left out */
  size_t first;         /* the first row of the cache that is being added */
  uint32_t *row_of;     /* by site; true only if it names such a row, with that site */
};

/* The rows added from now on are of another cache. */
INLINE void tally_begin(struct tally *tally) {
  tally->first = tally->count;
}

void tally_add(struct tally *tally, const char *cache, uint32_t site, uint64_t objects,
               uint64_t bytes);

/* Takes this cache's rows for samples, and scales them to the bytes that are really live. */
void tally_scale(struct tally *tally, uint64_t bytes);

/* Adds the total, then the first `most` of the native sites, with the most bytes first. */
void tally_describe(struct tally *tally, const char *when, size_t most, struct text *text);

void tally_release(struct tally *tally);

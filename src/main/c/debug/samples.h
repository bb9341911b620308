/* The samples of a heap that are still live, and what each site has allocated in all. */
#pragma once

#include "debug/odds.h"
#include "page/pages.h"

#define SAMPLE_BUCKETS 4096
#define SAMPLE_EPOCHS 4
#define SAMPLE_FILTER 32768

/* What one site has allocated from one cache. It lasts as long as the cache. */
struct account {
  struct account *next;         /* in its bucket */
  struct account *next_in_book; /* see below */
  struct book *book;
  struct link samples; /* the oldest first */
  uint32_t site;
  double objects, bytes; /* freed ones too */
};

/* The accounts of one cache, or of the large blocks. */
struct book {
  struct account *accounts;
};

struct sample {
  struct sample *next; /* in its bucket */
  struct link link;    /* in its account */
  void *object;
  size_t size;
  double weight; /* how many objects it stands for */
  uint64_t when; /* os_clock() */
};

/*
 * Under heap->lock, but where said. All zeroes is empty.
 * Invariant: a granule of a slab is watched exactly while a sample starts in it.
 */
struct samples {
  struct pace pace;
  uint64_t seed;                   /* constant */
  uint64_t draws;                  /* atomic */
  uint32_t epoch;                  /* atomic; counts the changes of the interval */
  size_t intervals[SAMPLE_EPOCHS]; /* atomic; those of the last epochs */
  size_t count;
  struct book large;
  struct account *accounts[SAMPLE_BUCKETS];
  struct sample *buckets[SAMPLE_BUCKETS]; /* by granule */
  uint16_t filter[SAMPLE_FILTER];         /* atomic; how many have an address with this hash */
};

INLINE const struct sample *sample_at(struct link *link) {
  return container_of(link, struct sample, link);
}

INLINE size_t samples_hash(const void *object) {
  return ((uintptr_t)object * 0x9e3779b97f4a7c15U >> 40) % SAMPLE_FILTER;
}

/* Needs no lock. False only if the object is no sample. */
INLINE bool samples_may_have(const struct samples *samples, const void *object) {
  return load_relaxed(&samples->filter[samples_hash(object)]) != 0;
}

/* Out of memory, it adds nothing. */
void samples_add(struct samples *samples, struct meta *meta, struct book *book, uint32_t site,
                 struct sample sample);

/* These two do nothing unless the object is a sample. */
void samples_remove(struct samples *samples, struct meta *meta, const void *object);
void samples_move(struct samples *samples, const void *from, void *to);

void samples_close_book(struct samples *samples, struct meta *meta, struct book *book);

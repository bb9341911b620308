/* Sorts free runs into bins by size. */
#include "page/run.h"

#include "page/map.h"

/* Runs of fewer granules than this have a bin for each size; larger ones 8 for each doubling. */
enum { EXACT_SHIFT = 5, EXACT = 1 << EXACT_SHIFT };

/* How many runs of one bin to try, so that a search takes constant time. */
enum { TRIES = 8 };

static size_t bin_of(size_t size) {
  size_t granules = size / GRANULE;
  if (granules < EXACT) {
    return granules;
  }
  size_t log = floor_log2(granules);
  return min_size(EXACT + (log - EXACT_SHIFT) * 8 + ((granules >> (log - 3)) & 7), BINS - 1);
}

static uint64_t bit_of(size_t bin) {
  return (uint64_t)1 << (bin % 64);
}

void bins_init(struct bins *bins) {
  for (size_t bin = 0; bin < BINS; bin++) {
    bins->occupied[bin / 64] = 0;
    list_init(&bins->lists[bin]);
  }
}

void bins_add(struct bins *bins, struct run *run) {
  size_t bin = bin_of(run->size);
  list_push(&bins->lists[bin], &run->link);
  bins->occupied[bin / 64] |= bit_of(bin);
}

void bins_remove(struct bins *bins, struct run *run) {
  size_t bin = bin_of(run->size);
  list_remove(&run->link);
  if (list_empty(&bins->lists[bin])) {
    bins->occupied[bin / 64] &= ~bit_of(bin);
  }
}

static struct run *fit_in(struct link *list, size_t size, size_t align) {
  int tries = TRIES;
  for (struct link *at = list->next; at != list && tries-- > 0; at = at->next) {
    struct run *run = run_at(at);
    if (align_up((uintptr_t)run->base, align) + size <= (uintptr_t)run_end(run)) {
      return run;
    }
  }
  return NULL;
}

struct run *bins_fit(struct bins *bins, size_t size, size_t align) {
  size_t first = bin_of(size);
  uint64_t wanted = ~(bit_of(first) - 1);
  for (size_t word = first / 64; word < BINS / 64; word++, wanted = UINT64_MAX) {
    for (uint64_t bits = bins->occupied[word] & wanted; bits != 0; bits &= bits - 1) {
      size_t bin = word * 64 + (size_t)__builtin_ctzll(bits);
      struct run *run = fit_in(&bins->lists[bin], size, align);
      if (run != NULL) {
        return run;
      }
    }
  }
  return NULL;
}

struct run *bins_largest(struct bins *bins) {
  for (size_t word = BINS / 64; word-- > 0;) {
    if (bins->occupied[word] != 0) {
      return run_at(bins->lists[word * 64 + floor_log2(bins->occupied[word])].previous);
    }
  }
  return NULL;
}

struct run *bins_find(struct bins *bins, size_t size, bool (*serves)(const struct run *, size_t)) {
  int tries = TRIES;
  for (size_t bin = bin_of(size) + 1; bin-- > bin_of(size / 8);) {
    for (struct link *at = bins->lists[bin].next; at != &bins->lists[bin] && tries-- > 0;
         at = at->next) {
      if (serves(run_at(at), size)) {
        return run_at(at);
      }
    }
  }
  return NULL;
}

size_t bins_count(struct bins *bins, enum run_state state) {
  size_t count = 0;
  for (size_t bin = 0; bin < BINS; bin++) {
    if (list_empty(&bins->lists[bin]) == ((bins->occupied[bin / 64] & bit_of(bin)) != 0)) {
      return SIZE_MAX;
    }
    list_each(at, &bins->lists[bin]) {
      if (run_at(at)->state != state || bin_of(run_at(at)->size) != bin) {
        return SIZE_MAX;
      }
      count++;
    }
  }
  return count;
}

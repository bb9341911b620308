/* The ways in which workloads use memory. Patterns.java has those that Java runs too. */
#pragma once

#include "common/support.h"

/* One thread's state. */
struct worker {
  _Alignas(128) size_t index;
  size_t live;  /* the number of slots */
  void **slots; /* its objects */
  uint64_t random;
  uint64_t position; /* for the pattern to carry from one run to the next */
};

struct pattern {
  const char *name;
  /* Optional: maps the pattern's own tables, before memory is first measured. */
  void (*prepare)(struct worker *workers, size_t count);
  /* Optional: creates the live set. */
  void (*fill)(struct worker *worker);
  /* Does about `operations` and returns how many it did. */
  uint64_t (*run)(struct worker *worker, uint64_t operations);
};

/* Returns NULL for an unknown name. Reads the arguments min and max. */
const struct pattern *pattern_select(const char *name);

/* A size from min to max, of which each power of two is equally likely. */
size_t pattern_size(uint64_t bits);

extern const struct pattern handoff_pattern;
extern const struct pattern queue_pattern;
extern const struct pattern replay_pattern;

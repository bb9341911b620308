/* The one parser of option strings, for slub_heap_create, SLUB_OPTIONS and every binding. */
#pragma once

#include "base/span.h"

enum numa_policy { NUMA_NEAREST, NUMA_STRICT, NUMA_OFF };

enum leak_policy { LEAKS_AUTO, LEAKS_ON, LEAKS_OFF };

/* CHECKS_AUTO is fast for malloc, and full elsewhere. */
enum check_policy { CHECKS_AUTO, CHECKS_FULL, CHECKS_FAST };

#define MILLION 1000000
#define DEBUG_MAX 1023
#define PROFILE_MAX 1023

struct options {
  bool locked;
  bool sheaves;
  bool huge;
  bool slabinfo;
  bool shuffle;
  bool filter_only_errs; /* seccomp=errors */
  enum leak_policy leaks;
  enum numa_policy numa;
  enum check_policy checks;
  size_t limit;   /* 0 for none */
  size_t budget;  /* SIZE_MAX to choose one */
  uint64_t decay; /* nanoseconds; 0 for off */
  size_t sample;  /* bytes for each sample; 0 for off */
  uint64_t fail;  /* of a million allocations under the letter A */
  uint64_t seed;
  uint64_t profile_every;        /* nanoseconds; 0 for off */
  char profile[PROFILE_MAX + 1]; /* a folder; empty for off */
  uint32_t letters;              /* all that `debug` gives to any cache */
  char debug[DEBUG_MAX + 1];     /* see options/letters.h */
};

struct options options_default(void);

/* The defaults, changed by `given` (which may be NULL) and then by SLUB_OPTIONS. */
bool options_read(struct options *options, const char *given, struct text *why);

/* True for the name of an option, in any letter case. */
bool options_has(struct span name);

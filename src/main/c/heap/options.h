/* The one parser of option strings, for slub_heap_create, SLUB_OPTIONS and every binding. */
#pragma once

#include "base/text.h"

enum numa_policy { NUMA_NEAREST, NUMA_STRICT, NUMA_OFF };

struct options {
  bool locked;
  bool sheaves;
  bool slabinfo;
  enum numa_policy numa;
  size_t limit;   /* 0 for none */
  size_t budget;  /* SIZE_MAX to choose one */
  uint64_t decay; /* nanoseconds; 0 for off */
};

struct options options_default(void);

/* The defaults, changed by `given` (which may be NULL) and then by SLUB_OPTIONS. */
bool options_read(struct options *options, const char *given, struct text *why);

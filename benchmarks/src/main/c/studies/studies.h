/* Each study prints its figures as members of a JSON object, each with a leading comma. */
#pragma once

#include <stdbool.h>

#include "common/support.h"
#include "include/slub.h"

/* A cache that keeps its objects constructed, against allocating and then initialising. */
void study_constructed(void);

/* The memory that many small caches hold, merged or apart. */
void study_merging(void);

/* Work for an instruction counter to watch, with a given number of caches and live objects. */
void study_scaling(void);

/* Acquisitions of shared locks on a simulated machine. Needs SLUB_COUNT_LOCKS. */
void study_locks(void);

/* Returns `result` unless it is NULL. */
void *must(void *result);

/* Whether the argument `variant` is this one. */
bool variant_is(const char *name);

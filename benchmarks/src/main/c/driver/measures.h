/* Each measure prints its figures as members of a JSON object, each with a leading comma. */
#pragma once

#include "driver/patterns.h"

/* Time per operation, peak resident memory and the 99.9th percentile of single calls. */
void measure_speed(const struct pattern *pattern);

/* Time per operation and peak resident memory, on the one thread of a process or of its child. */
void measure_alone(const struct pattern *pattern, const char *process);

/* What stays resident after threads allocate, free and park. */
void measure_burst(void);

/* Resident over live bytes in a cache whose blocks many threads replace. */
void measure_churn(void);

/* What many threads add when each has used some objects and keeps one. */
void measure_idle_threads(void);

/* Resident over live bytes, a while after all but a few objects have been freed. */
void measure_survivors(void);

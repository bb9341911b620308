/* The text of reports. Reports.java writes the same for the Java engine. No lock held. */
#pragma once

#include "debug/zones.h"

/* Three stacks are too long for a small thread's own stack, so a report has pages if it can. */
struct report {
  struct text text;
  char fallback[512];
};

void report_open(struct report *report);
void report_close(struct report *report);

/* The headline, the hex dump and the owners. */
void report_damage(const struct runtime *runtime, const char *cache, const struct finding *finding,
                   struct text *text);

/* The last allocation and free, as far as they were tracked. */
void report_owners(const struct runtime *runtime, const struct record *record, struct text *text);

/* Logs one call, for the letter T. `call` is "alloc" or "free". */
void report_trace(const struct runtime *runtime, const char *cache, const char *call,
                  const void *object, size_t size, const struct track *track);

/* Who made a call, where and when. These may run a runtime's code, so no lock may be held. */
#pragma once

#include "base/text.h"

struct track {
  uint64_t when; /* os_clock(); 0 if there was no such call */
  uint32_t site;
  uint32_t thread;
  uint32_t cpu;
};

/* A managed runtime's stacks, threads, log and batches. All NULL for none. */
struct runtime {
  /* Sets the site, which is below SITES_MAX, and the thread. */
  void (*capture)(void *context, struct track *track);
  /* The site alone, for a sample: if that fails it is 0, and the call goes on. */
  uint32_t (*site)(void *context);
  /* As track_describe. */
  void (*describe)(void *context, const char *verb, const struct track *track, uint64_t age,
                   struct text *text);
  void (*log)(void *context, const char *line);
  /* Gives back all that its batches have, for the proof of a double free. False if it could not:
   * then it has an error of its own for the caller. */
  bool (*drain_batches)(void *context);
  void *context;
};

struct track track_capture(const struct runtime *runtime, uint32_t cpu);

/* Only the site, which takes no system call. */
uint32_t track_site(const struct runtime *runtime);

/* Adds lines, each after a line break, such as "Freed by thread 7 on CPU 0, 1.5 ms ago:". */
void track_describe(const struct runtime *runtime, const char *verb, const struct track *track,
                    struct text *text);

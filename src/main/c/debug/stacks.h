/* Numbers the native stacks of the process, so that an object keeps only a number. No locks. */
#pragma once

#include "base/text.h"

/* Sites are below this, in a runtime too. Site 0 is the unknown one. */
#define SITES_MAX (1U << 17)

#define STACK_DEPTH 24

/* The caller's site. Stacks are never forgotten: past SITES_MAX, new ones are unknown. */
uint32_t stacks_capture(void);

/* For a site that is not 0: STACK_DEPTH return addresses, innermost first. Unused ones are 0. */
const uintptr_t *stacks_frames(uint32_t site);

/* Adds a line for each frame, each after a line break. */
void stacks_describe(uint32_t site, struct text *text);

/*
 * Runs a script against the allocator, and aborts on any broken promise: overlap, alignment, lost
 * contents, a wrong count, a passed limit, a needless refusal, a missed fault, an object not
 * destroyed exactly once, or memory still held at the end.
 */
#pragma once

#include "model/script.h"

void model_run(const struct script *script);

/* The option parser's promises, for any text. */
void model_check_options(const char *text);

/* Cuts a failing script down to one that a person can read. */
#pragma once

#include "model/script.h"

/* Runs it in a child process, silently. */
bool script_fails(const struct script *script);

/* Removes operations and lowers arguments for as long as `fails` holds. */
void script_shrink(struct script *script, bool (*fails)(const struct script *));

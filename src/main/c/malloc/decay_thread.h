/*
 * When the decay thread runs under malloc. A call of malloc may come under any lock of the C
 * library, or from the child of a vfork, so it must not start a thread. The start of one of the
 * program's threads is the only moment known to be safe. And a process with one thread may count on
 * having no other, as for setuid, unshare or a bare clone.
 *
 * So each thread that the program starts has a *hold*, from before its start to its end. The decay
 * thread starts with the first hold, and whoever ends the last one joins it.
 */
#pragma once

#include "base/compiler.h"

/* Takes no lock. The result is never 0. */
uintptr_t hold_take(void);

/* Once the thread that has that hold has been started, to run `body`. */
void hold_started(uintptr_t body);

/* A hold from before a fork means nothing in the child. */
void hold_end(uintptr_t hold);

/* A fork handler for the parent, to run after the heap's own. */
void hold_after_fork(void);

/* True while the calling thread is starting the decay thread, which needs no hold. */
bool hold_is_starting_decay(void);

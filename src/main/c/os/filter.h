/*
 * A seccomp filter may kill the process for a call that it does not allow, and a process cannot
 * read its own filter. So under any filter the calls that systemd's may not allow are left out:
 * mincore, and those that place memory on a node or set a thread's CPUs, policy or priority.
 */
#pragma once

#include <stdbool.h>

/* Asks anew each time, since a filter can come at any moment. Keeps errno. */
bool os_may_call_anything(void);

/* The user says that the process's filters answer with errors. That holds from now on. */
void os_trust_filters(void);

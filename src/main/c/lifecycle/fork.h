/* Keeping heaps whole across a fork, and the main thread's exit. */
#pragma once

#include "base/compiler.h"

/* Some heap is malloc. Set before the process has a second thread. */
extern HIDDEN bool heap_serves_libc;

/* Registers for fork and pthread_exit, once. Calls malloc, perhaps. */
void heap_join_process(void);

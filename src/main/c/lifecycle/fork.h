/* Keeping heaps whole across a fork, and the main thread's exit. */
#pragma once

/* Registers for fork, once. It takes a lock of the C library, so malloc must not call it. */
void heap_join_process(void);

/* For an older fork handler that is about to start a thread: does our handler's work first. */
void heap_notice_fork(void);

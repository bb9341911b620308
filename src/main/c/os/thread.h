/* Threads, as far as an allocator must know of them. */
#pragma once

#include "base/compiler.h"

/* Differs among live threads, and stays the same in the child of a fork. */
uintptr_t os_thread(void);

/* The kernel's number for the calling thread, as debuggers show it. */
uint32_t os_thread_number(void);
uint32_t os_process_number(void);

/*
 * Starts a thread with all signals blocked. The C library calls malloc for it. It is detached if
 * `joinable` is NULL. Either way, that pointer is the thread's argument.
 */
bool os_thread_start(void *(*body)(void *), uintptr_t *joinable);

/* False if the thread has not ended within a moment. This is a cancellation point. */
bool os_thread_join_briefly(uintptr_t thread);

void os_thread_name(const char *name);

/* Lets another thread have this CPU, even one of lower priority, which a yield would not. */
void os_pause(void);

/* True if the process is known to have no other thread. May read a file. Keeps errno. */
bool os_is_only_thread(void);

/* The process's threads, counting a main thread that has ended; 0 if unknown. Reads a file. */
size_t os_thread_count(void);

/* If the caller is the main thread, has `left` called should it end by pthread_exit. */
void os_watch_main_thread(void (*left)(void *));

void os_at_fork(void (*before)(void), void (*in_parent)(void), void (*in_child)(void));

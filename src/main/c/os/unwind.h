/* Native stacks, through libgcc's unwinder if the system has it. */
#pragma once

#include "base/text.h"

/* False if there is none. Calls malloc, and may not be called from within the dynamic loader's. */
bool os_unwind_load(void);

/*
 * Stores the caller's return addresses, innermost first and without those of a shared slub4j.
 * Returns how many: 0 with no unwinder, or if the unwinder itself is the caller.
 */
size_t os_unwind(uintptr_t *frames, size_t capacity);

/* Adds a frame as "function (file+0x1234)", with the offset that addr2line wants. */
void os_unwind_name(uintptr_t frame, struct text *text);

/*
 * The unwinder calls malloc and free while it holds a lock of its own. Taking a stack needs the
 * same lock, and would deadlock there. So malloc checks whether its caller is the unwinder. If so,
 * it calls os_unwind_enter, which lists the thread as within the unwinder. os_unwind takes no stack
 * on a thread that is listed.
 */
extern HIDDEN uintptr_t unwinder_start, unwinder_bytes; /* atomic */

INLINE bool os_is_unwinder(const void *caller) {
  return (uintptr_t)caller - load_relaxed(&unwinder_start) < load_relaxed(&unwinder_bytes);
}

/* NULL if the thread has a place already, or there is none. Leaving NULL does nothing. */
uintptr_t *os_unwind_enter(void);
void os_unwind_leave(uintptr_t *place);

/* A child must not inherit that lock held, so a fork waits for the walks and starts no more. */
void os_unwind_before_fork(void);
void os_unwind_resume(void);     /* in the parent */
void os_unwind_after_fork(void); /* in the child */

/* Native stacks, through libgcc's unwinder if the system has it. */
#pragma once

#include "base/text.h"

/* Loads the unwinder. Calls malloc, and may not be called from within the dynamic loader's. */
void os_unwind_load(void);

/*
 * Stores the caller's return addresses, innermost first and without those of a shared slub4j.
 * Returns how many: 0 with no unwinder, or if the unwinder itself is the caller.
 */
size_t os_unwind(uintptr_t *frames, size_t capacity);

/* Adds a frame as "function (file+0x1234)", with the offset that addr2line wants. */
void os_unwind_name(uintptr_t frame, struct text *text);

void os_unwind_after_fork(void);

/* Stops a thread of this process at a chosen instruction, to try every moment of an rseq sequence.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The kernel's struct rseq_cs. */
struct sequence {
  uint64_t version_and_flags;
  uint64_t start, length, abort;
};

/* Every sequence in the program, each inlined copy on its own. */
size_t all_sequences(const struct sequence **first);

/* The sequence in which an instruction lies, or NULL. */
const struct sequence *sequence_at(uintptr_t instruction);

/*
 * Calls `body` and lists instructions at which to stop it. On x86-64 these are all that it ran. On
 * arm64, which cannot step itself, they are those in and around every sequence, run or not.
 */
size_t find_instructions(void (*body)(void), uintptr_t *instructions, size_t capacity);

enum resumption {
  AS_THE_KERNEL_SAYS, /* within a sequence, at its abort handler */
  WHERE_IT_STOPPED    /* as if its CPU had only been slow */
};

/* The next thread to reach `instruction` first calls `meanwhile`, in a signal handler. */
void breakpoint_set(uintptr_t instruction, void (*meanwhile)(void), enum resumption resumption);

/* Returns whether it was reached. Within a sequence, the kernel must have aborted it. */
bool breakpoint_clear(void);

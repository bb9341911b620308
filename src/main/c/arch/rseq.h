/*
 * A stack of free objects per CPU, changed without atomic instructions. If the thread is preempted,
 * migrated or signalled between `start` and the commit store, the kernel sends it back to `retry`.
 * slab/freelist.h explains links and keys.
 *
 *   pop                                     push
 *                                           retry: full, if it got to (*): link = 0, miss
 *   retry: rseq_cs = this sequence                 rseq_cs = this sequence
 *   start: if cpu_id >= cpus: miss          start: if cpu_id >= cpus: miss
 *          stack = stacks[cpu_id]                  stack = stacks[cpu_id]
 *          bottom = stack.bottom (acquire)         end = stack.end  (acquire)
 *          top = stack.top                         top = stack.top
 *          if top <= bottom: miss                  if top >= end: miss
 *          object = top[-1]                        unless an object of stack.id starts there: miss
 *          key = object ^ stack.secret             key = object ^ stack.secret
 *          if link != key: miss                    full: if the link has the mark: miss
 *                                                  fast: if top[-1] == object: miss
 *                                                  link = key (*)
 *                                                  top[0] = object
 *          stack.top = top - 1  (commit)           stack.top = top + 1  (commit)
 *
 * A fast push that is sent back may leave its key in the link, and then miss. That key is one
 * sheaf's, and the slow path finds that no sheaf has the object.
 *
 * A stack is stopped when `bottom` is the highest address and `end` is NULL. It is opened by
 * storing all else first and the bounds after it, so a bound is read first, with acquire order. A
 * zeroed stack misses both ways. A thread that is not registered has a cpu_id of -1 or -2, which is
 * beyond any table. Nothing in the rseq area is written but rseq_cs.
 *
 * All of a sequence lies within its function, whose unwind data must cover it: a profiler's signal
 * aborts the sequence, and so takes its stack from the abort handler.
 *
 * No `asm goto` here has outputs: GCC before 11.5, 12.4 and 13.3 can miscompile those (PR113921).
 */
#pragma once

#include "base/compiler.h"

/* One CPU's stack lies this many bits of address from the next CPU's. */
#define CPU_SHIFT 14

struct stack {
  void **top;
  void **bottom;
  void **end;

  /* What the hits check, in the cache line that they need anyway. */
  uint64_t multiplier; /* see geometry_is_object */
  uint64_t secret;     /* that of the sheaf */
  uint32_t id;         /* the tag of what may be pushed */

  uint32_t countdown; /* atomic; see cache/countdown.h. No sequence reads it. */
};

_Static_assert(offsetof(struct stack, top) == 0 && offsetof(struct stack, bottom) == 8 &&
                   offsetof(struct stack, end) == 16 && offsetof(struct stack, multiplier) == 24 &&
                   offsetof(struct stack, secret) == 32 && offsetof(struct stack, id) == 40,
               "the sequences name these offsets");

/* Where the caller's stack is. */
struct stacks {
  ptrdiff_t area;       /* from the caller's thread pointer to its rseq area */
  struct stack *first;  /* CPU 0's */
  const uint32_t *cpus; /* how many there are; a sequence reads it from memory */
};

/* An address to be pushed. Nothing at it is touched until the stack has accepted it. */
struct pushed {
  void *object;
  void *link;
  uint32_t id;     /* from its tag */
  uint32_t offset; /* from the first object that its tag names */
};

/* An object starts at an offset just when that times the multiplier is below this. */
#define OBJECT_BOUND (1 << 30)

/* For a link's offset: the link is not in the object, so the caller must check it. */
#define LINK_ELSEWHERE SIZE_MAX

/* Offsets within the kernel's struct rseq. */
#define RSEQ_CPU_ID 4
#define RSEQ_CS 8

/*
 * Each of these defines the following:
 *   RSEQ_SUPPORTED, and RSEQ_SIGNATURE, which the kernel wants before each abort handler
 *   char *thread_pointer(void)
 *   uint32_t rseq_cpu(ptrdiff_t area)
 *   bool rseq_pop(struct stacks stacks, size_t link_offset, char **object)
 *   bool rseq_push(struct stacks stacks, struct pushed pushed, bool fast)
 * ThreadSanitizer cannot see the order that a sequence gives, so it gets the locked mode.
 */
#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__)
#include "arch/rseq_x86_64.h"
#elif defined(__aarch64__) && !defined(__SANITIZE_THREAD__)
#include "arch/rseq_aarch64.h"
#else
#include "arch/rseq_none.h"
#endif

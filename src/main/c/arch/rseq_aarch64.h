/*
 * The sequences for arm64. Part of rseq.h.
 *
 * Only the load of a bound needs an order (ldar), since another CPU may have opened the stack. The
 * commit is a plain store: the next thread on this CPU comes after a context switch, and another
 * CPU after os_fence, and each of those is a full barrier.
 */
#pragma once

#define RSEQ_SUPPORTED true
#define RSEQ_SIGNATURE 0xd428bc00 /* a breakpoint */

/*
 * Labels: 0 retry, which is the abort handler; 1 start; 2 just after the commit; 3 the descriptor.
 * Ends with the caller's stack in x12. x11 and x13 to x15 are scratch.
 */
#define RSEQ_BEGIN(on_retry, miss)                                                                 \
  ".pushsection __rseq_cs, \"aw\"\n"                                                               \
  ".balign 32\n"                                                                                   \
  "3: .long 0, 0\n"                                                                                \
  ".quad 1f, 2f - 1f, 0f\n"                                                                        \
  ".popsection\n"                                                                                  \
  "b 0f\n"                                                                                         \
  ".inst %c[signature]\n"                                                                          \
  "0:" on_retry "adrp x12, 3b\n"                                                                   \
  "add x12, x12, :lo12:3b\n"                                                                       \
  "str x12, [%[rseq], %[cs]]\n"                                                                    \
  "1: ldr w12, [%[rseq], %[cpu_id]]\n"                                                             \
  "cmp w12, %w[cpus]\n"                                                                            \
  "b.hs " miss "\n"                                                                                \
  "add x12, %[first], x12, lsl %[shift]\n"

#define RSEQ_INPUTS                                                                                \
  [rseq] "r"(thread_pointer() + stacks.area), [first] "r"(stacks.first),                           \
      [cpus] "r"(load_relaxed(stacks.cpus)), [shift] "i"(CPU_SHIFT), [cs] "i"(RSEQ_CS),            \
      [cpu_id] "i"(RSEQ_CPU_ID), [signature] "i"((uint64_t)RSEQ_SIGNATURE)

INLINE char *thread_pointer(void) {
  return __builtin_thread_pointer();
}

INLINE uint32_t rseq_cpu(ptrdiff_t area) {
  uint32_t cpu;
  __asm__ volatile("ldr %w0, [%1, %2]"
                   : "=r"(cpu)
                   : "r"(thread_pointer() + area), "i"(RSEQ_CPU_ID)
                   : "memory");
  return cpu;
}

/* clang-format off */

#define RSEQ_POP(check)                                                                            \
  __asm__ volatile(RSEQ_BEGIN("mov %[result], 0\n", "2f")                                          \
                   "add x13, x12, 8\n"                                                             \
                   "ldar x13, [x13]\n"                                                             \
                   "ldr x14, [x12]\n"                                                              \
                   "cmp x14, x13\n"                                                                \
                   "b.ls 2f\n"                                                                     \
                   "ldr x15, [x14, -8]\n"                                                          \
                   check                                                                           \
                   "mov %[result], x15\n"                                                          \
                   "sub x14, x14, 8\n"                                                             \
                   "str x14, [x12]\n"                                                              \
                   "2:\n"                                                                          \
                   : [result] "=&r"(*object)                                                       \
                   : RSEQ_INPUTS, [link] "r"(link_offset)                                          \
                   : "x11", "x12", "x13", "x14", "x15", "cc", "memory")

/* x11 is 0 until the link may have been written. `check` has the key in x13 and the top in x14. */
#define RSEQ_PUSH(on_retry, check)                                                                 \
  __asm__ goto("mov x11, 0\n"                                                                      \
               RSEQ_BEGIN(on_retry, "%l[miss]")                                                    \
               "add x13, x12, 16\n"                                                                \
               "ldar x13, [x13]\n"                                                                 \
               "ldr x14, [x12]\n"                                                                  \
               "cmp x14, x13\n"                                                                    \
               "b.hs %l[miss]\n"                                                                   \
               "ldr w13, [x12, 40]\n"                                                              \
               "cmp w13, %w[id]\n"                                                                 \
               "b.ne %l[miss]\n"                                                                   \
               "ldp x15, x13, [x12, 24]\n"                                                         \
               "mul x15, x15, %[offset]\n"                                                         \
               "tst x15, %[beyond]\n"                                                              \
               "b.ne %l[miss]\n"                                                                   \
               "eor x13, x13, %[object]\n"                                                         \
               check                                                                               \
               "str x13, [%[link]]\n"                                                              \
               "str %[object], [x14], 8\n"                                                         \
               "str x14, [x12]\n"                                                                  \
               "2:\n"                                                                              \
               :                                                                                   \
               : RSEQ_INPUTS, [object] "r"(pushed.object), [link] "r"(pushed.link),                \
                 [id] "r"(pushed.id), [offset] "r"((uint64_t)pushed.offset),                       \
                 [beyond] "L"(-(uint64_t)OBJECT_BOUND)                                             \
               : "x11", "x12", "x13", "x14", "x15", "cc", "memory"                                 \
               : miss, marked)

INLINE bool rseq_pop(struct stacks stacks, size_t link_offset, char **object) {
  if (link_offset == LINK_ELSEWHERE) {
    RSEQ_POP("");
  } else {
    RSEQ_POP("ldr x13, [x12, 32]\n"
             "ldr x11, [x15, %[link]]\n"
             "eor x13, x13, x15\n"
             "cmp x13, x11\n"
             "b.ne 2f\n");
  }
  return *object != NULL;
}

INLINE bool rseq_push(struct stacks stacks, struct pushed pushed, bool fast) {
  if (fast) {
    RSEQ_PUSH("",
              "ldr x15, [x14, -8]\n"
              "cmp x15, %[object]\n"
              "b.eq %l[miss]\n");
  } else {
    RSEQ_PUSH("cbnz x11, %l[marked]\n",
              "ldr w15, [%[link]]\n"
              "cmp w15, w13\n"
              "b.eq %l[miss]\n"
              "mov x11, 1\n");
  }
  return true;
marked:
  store_relaxed((uint64_t *)pushed.link, 0);
miss:
  return false;
}

/* clang-format on */

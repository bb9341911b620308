/*
 * The sequences for arm64. Part of rseq.h.
 *
 * Only the load of a bound needs an order (ldar), since another CPU may have opened the stack. The
 * commit is a plain store: the next thread on this CPU comes after a context switch, and another
 * CPU after os_fence, and each of those is a full barrier.
 */
#pragma once

#define RSEQ_SUPPORTED true

/*
 * Labels: 0 retry, 1 start, 2 just after the commit, 3 the descriptor, 4 the abort handler. The
 * kernel wants glibc's signature, a breakpoint, before the handler. Ends with this CPU's stack in
 * %[stack].
 */
#define RSEQ_BEGIN                                                                                 \
  ".pushsection __rseq_cs, \"aw\"\n"                                                               \
  ".balign 32\n"                                                                                   \
  "3: .long 0, 0\n"                                                                                \
  ".quad 1f, 2f - 1f, 4f\n"                                                                        \
  ".popsection\n"                                                                                  \
  ".pushsection .text.rseq_abort, \"ax\"\n"                                                        \
  ".balign 4\n"                                                                                    \
  ".inst 0xd428bc00\n"                                                                             \
  "4: b 0f\n"                                                                                      \
  ".popsection\n"                                                                                  \
  "0: adrp %[stack], 3b\n"                                                                         \
  "add %[stack], %[stack], :lo12:3b\n"                                                             \
  "str %[stack], [%[rseq], %[cs]]\n"                                                               \
  "1: ldr %w[stack], [%[rseq], %[cpu_id]]\n"                                                       \
  "cmp %w[stack], %w[cpus]\n"                                                                      \
  "b.hs %l[miss]\n"                                                                                \
  "add %[stack], %[stacks], %[stack], lsl %[shift]\n"

#define RSEQ_INPUTS                                                                                \
  [rseq] "r"(rseq_area(area)), [stacks] "r"(stacks), [cpus] "r"(cpus), [cs] "i"(RSEQ_CS),          \
      [cpu_id] "i"(RSEQ_CPU_ID), [shift] "i"(CPU_SHIFT)

_Static_assert(offsetof(struct stack, top) == 0 && offsetof(struct stack, bottom) == 8 &&
                   offsetof(struct stack, end) == 16 && offsetof(struct stack, id) == 24,
               "the sequences name these offsets");

INLINE char *rseq_area(ptrdiff_t area) {
  return (char *)__builtin_thread_pointer() + area;
}

INLINE uint32_t rseq_cpu(ptrdiff_t area) {
  uint32_t cpu;
  __asm__ volatile("ldr %w0, [%1, %2]"
                   : "=r"(cpu)
                   : "r"(rseq_area(area)), "i"(RSEQ_CPU_ID)
                   : "memory");
  return cpu;
}

INLINE bool rseq_pop(ptrdiff_t area, struct stack *stacks, uint32_t cpus, void **object) {
  void *stack;
  void *top;
  void *value;
  __asm__ volatile goto(RSEQ_BEGIN "add %[value], %[stack], 8\n"
                                   "ldar %[value], [%[value]]\n"
                                   "ldr %[top], [%[stack]]\n"
                                   "cmp %[top], %[value]\n"
                                   "b.ls %l[miss]\n"
                                   "ldr %[value], [%[top], -8]!\n"
                                   "str %[top], [%[stack]]\n"
                                   "2:\n"
                        : [stack] "=&r"(stack), [top] "=&r"(top), [value] "=&r"(value)
                        : RSEQ_INPUTS
                        : "cc", "memory"
                        : miss);
  *object = value;
  return true;
miss:
  return false;
}

INLINE bool rseq_push(ptrdiff_t area, struct stack *stacks, uint32_t cpus, uint32_t id,
                      void *object) {
  void *stack;
  void *top;
  void *word;
  __asm__ volatile goto(RSEQ_BEGIN "add %[word], %[stack], 16\n"
                                   "ldar %[word], [%[word]]\n"
                                   "ldr %[top], [%[stack]]\n"
                                   "cmp %[top], %[word]\n"
                                   "b.hs %l[miss]\n"
                                   "ldr %w[word], [%[stack], 24]\n"
                                   "cmp %w[word], %w[id]\n"
                                   "b.ne %l[miss]\n"
                                   "str %[object], [%[top]], 8\n"
                                   "str %[top], [%[stack]]\n"
                                   "2:\n"
                        : [stack] "=&r"(stack), [top] "=&r"(top), [word] "=&r"(word)
                        : RSEQ_INPUTS, [id] "r"(id), [object] "r"(object)
                        : "cc", "memory"
                        : miss);
  return true;
miss:
  return false;
}

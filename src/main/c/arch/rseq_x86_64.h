/* The sequences for x86-64, where every load acquires and every store releases. Part of rseq.h. */
#pragma once

#define RSEQ_SUPPORTED true

/*
 * Labels: 0 retry, 1 start, 2 just after the commit, 3 the descriptor, 4 the abort handler. The
 * kernel wants glibc's signature before the handler; three more bytes make an instruction of it.
 * Ends with this CPU's stack in %[stack].
 */
#define RSEQ_BEGIN                                                                                 \
  ".pushsection __rseq_cs, \"aw\"\n"                                                               \
  ".balign 32\n"                                                                                   \
  "3: .long 0, 0\n"                                                                                \
  ".quad 1f, 2f - 1f, 4f\n"                                                                        \
  ".popsection\n"                                                                                  \
  ".pushsection .text.rseq_abort, \"ax\"\n"                                                        \
  ".byte 0x0f, 0xb9, 0x3d\n"                                                                       \
  ".long 0x53053053\n"                                                                             \
  "4: jmp 0f\n"                                                                                    \
  ".popsection\n"                                                                                  \
  "0: leaq 3b(%%rip), %[stack]\n"                                                                  \
  "movq %[stack], %%fs:%c[cs](%[area])\n"                                                          \
  "1: movl %%fs:%c[cpu_id](%[area]), %k[stack]\n"                                                  \
  "cmpl %[cpus], %k[stack]\n"                                                                      \
  "jae %l[miss]\n"                                                                                 \
  "shll %[shift], %k[stack]\n"                                                                     \
  "addq %[stacks], %[stack]\n"

#define RSEQ_INPUTS                                                                                \
  [area] "r"(area), [stacks] "rm"(stacks), [cpus] "rm"(cpus), [cs] "i"(RSEQ_CS),                   \
      [cpu_id] "i"(RSEQ_CPU_ID), [shift] "i"(CPU_SHIFT)

_Static_assert(offsetof(struct stack, top) == 0 && offsetof(struct stack, bottom) == 8 &&
                   offsetof(struct stack, end) == 16 && offsetof(struct stack, id) == 24,
               "the sequences name these offsets");

INLINE uint32_t rseq_cpu(ptrdiff_t area) {
  uint32_t cpu;
  __asm__ volatile("movl %%fs:%c2(%1), %0" : "=r"(cpu) : "r"(area), "i"(RSEQ_CPU_ID) : "memory");
  return cpu;
}

INLINE bool rseq_pop(ptrdiff_t area, struct stack *stacks, uint32_t cpus, void **object) {
  void *stack;
  void *top;
  void *value;
  __asm__ volatile goto(RSEQ_BEGIN "movq 8(%[stack]), %[value]\n"
                                   "movq (%[stack]), %[top]\n"
                                   "cmpq %[value], %[top]\n"
                                   "jbe %l[miss]\n"
                                   "movq -8(%[top]), %[value]\n"
                                   "subq $8, %[top]\n"
                                   "movq %[top], (%[stack])\n"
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
  void *end;
  __asm__ volatile goto(RSEQ_BEGIN "movq 16(%[stack]), %[end]\n"
                                   "movq (%[stack]), %[top]\n"
                                   "cmpq %[end], %[top]\n"
                                   "jae %l[miss]\n"
                                   "cmpl %[id], 24(%[stack])\n"
                                   "jne %l[miss]\n"
                                   "movq %[object], (%[top])\n"
                                   "addq $8, %[top]\n"
                                   "movq %[top], (%[stack])\n"
                                   "2:\n"
                        : [stack] "=&r"(stack), [top] "=&r"(top), [end] "=&r"(end)
                        : RSEQ_INPUTS, [id] "r"(id), [object] "r"(object)
                        : "cc", "memory"
                        : miss);
  return true;
miss:
  return false;
}

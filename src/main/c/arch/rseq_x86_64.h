/* The sequences for x86-64, where every load acquires and every store releases. Part of rseq.h. */
#pragma once

#define RSEQ_SUPPORTED true
#define RSEQ_SIGNATURE 0x53053053

/*
 * Labels: 0 retry, which is the abort handler; 1 start; 2 just after the commit; 3 the descriptor.
 * Three bytes before the signature make a no-op of it. Ends with the caller's stack in `stack`.
 */
#define RSEQ_BEGIN(stack, stack32, on_retry, miss)                                                 \
  ".pushsection __rseq_cs, \"aw\"\n"                                                               \
  ".balign 32\n"                                                                                   \
  "3: .long 0, 0\n"                                                                                \
  ".quad 1f, 2f - 1f, 0f\n"                                                                        \
  ".popsection\n"                                                                                  \
  ".byte 0x0f, 0x1f, 0x05\n"                                                                       \
  ".long %c[signature]\n"                                                                          \
  "0:" on_retry "leaq 3b(%%rip), " stack "\n"                                                      \
  "movq " stack ", %%fs:%c[cs](%[area])\n"                                                         \
  "1: movl %%fs:%c[cpu_id](%[area]), " stack32 "\n"                                                \
  "cmpl %[cpus], " stack32 "\n"                                                                    \
  "jae " miss "\n"                                                                                 \
  "shll %[shift], " stack32 "\n"                                                                   \
  "addq %[first], " stack "\n"

#define RSEQ_INPUTS                                                                                \
  [area] "r"(stacks.area), [first] "rm"(stacks.first), [cpus] "m"(*stacks.cpus),                   \
      [shift] "i"(CPU_SHIFT), [cs] "i"(RSEQ_CS), [cpu_id] "i"(RSEQ_CPU_ID),                        \
      [signature] "i"(RSEQ_SIGNATURE)

INLINE char *thread_pointer(void) {
  char *pointer;
  __asm__("movq %%fs:0, %0" : "=r"(pointer));
  return pointer;
}

INLINE uint32_t rseq_cpu(ptrdiff_t area) {
  uint32_t cpu;
  __asm__ volatile("movl %%fs:%c2(%1), %0" : "=r"(cpu) : "r"(area), "i"(RSEQ_CPU_ID) : "memory");
  return cpu;
}

/* clang-format off */

/* Each miss leaves the carry flag clear, and a commit leaves it set. */
#define RSEQ_POP(check, ...)                                                                       \
  __asm__ volatile(RSEQ_BEGIN("%[stack]", "%k[stack]", "", "2f")                                   \
                   "movq 8(%[stack]), %[scratch]\n"                                                \
                   "movq (%[stack]), %[top]\n"                                                     \
                   "cmpq %[top], %[scratch]\n"                                                     \
                   "jae 2f\n"                                                                      \
                   "movq -8(%[top]), %[object]\n"                                                  \
                   check                                                                           \
                   "leaq -8(%[top]), %[top]\n"                                                     \
                   "movq %[top], (%[stack])\n"                                                     \
                   "2:\n"                                                                          \
                   : [stack] "=&r"(stack), [scratch] "=&r"(scratch), [top] "=&r"(top),             \
                     [object] "=&a"(*object), "=@ccc"(popped)                                      \
                   : __VA_ARGS__                                                                   \
                   : "memory")

#define RSEQ_CHECK_LINK(link)                                                                      \
  "movq 32(%[stack]), %[scratch]\n"                                                                \
  "xorq %[object], %[scratch]\n"                                                                   \
  "xorq " link ", %[scratch]\n"                                                                    \
  "cmpq $1, %[scratch]\n"                                                                          \
  "jae 2f\n"

/* `rest` has the stack in r11 and its top in rax. */
#define RSEQ_PUSH(before, on_retry, rest, ...)                                                     \
  __asm__ goto(before RSEQ_BEGIN("%%r11", "%%r11d", on_retry, "%l[miss]")                          \
               "movq 16(%%r11), %%r10\n"                                                           \
               "movq (%%r11), %%rax\n"                                                             \
               "cmpq %%r10, %%rax\n"                                                               \
               "jae %l[miss]\n"                                                                    \
               "cmpl %[id], 40(%%r11)\n"                                                           \
               "jne %l[miss]\n"                                                                    \
               "movl %[offset], %%r10d\n"                                                          \
               "imulq 24(%%r11), %%r10\n"                                                          \
               "cmpq %[bound], %%r10\n"                                                            \
               "jae %l[miss]\n"                                                                    \
               "movq 32(%%r11), %%r10\n"                                                           \
               "xorq %[object], %%r10\n"                                                           \
               rest                                                                                \
               "2:\n"                                                                              \
               :                                                                                   \
               : RSEQ_INPUTS, [object] "r"(pushed.object), [link] "r"(pushed.link),                \
                 [id] "r"(pushed.id), [offset] "r"(pushed.offset), [bound] "i"(OBJECT_BOUND)       \
               : "rax", "r10", "r11", "cc", "memory"                                               \
               : __VA_ARGS__)

INLINE bool rseq_pop(struct stacks stacks, size_t link_offset, char **object) {
  void *stack;
  void *scratch;
  void *top;
  bool popped;
  if (link_offset == LINK_ELSEWHERE) {
    RSEQ_POP("", RSEQ_INPUTS);
  } else if (__builtin_constant_p(link_offset) && link_offset == 0) {
    RSEQ_POP(RSEQ_CHECK_LINK("(%[object])"), RSEQ_INPUTS);
  } else {
    RSEQ_POP(RSEQ_CHECK_LINK("(%[object], %[link])"), RSEQ_INPUTS, [link] "r"(link_offset));
  }
  return popped;
}

INLINE bool rseq_push(struct stacks stacks, struct pushed pushed, bool fast) {
  if (fast) {
    RSEQ_PUSH("", "",
              "cmpq %[object], -8(%%rax)\n"
              "je %l[miss]\n"
              "movq %%r10, (%[link])\n"
              "movq %[object], (%%rax)\n"
              "addq $8, %%rax\n"
              "movq %%rax, (%%r11)\n", miss);
  } else {
    /* rax is odd once the link may have been written. No register is free to say so. */
    RSEQ_PUSH("xorl %%eax, %%eax\n", "testb $1, %%al\njnz %l[marked]\n",
              "cmpl %%r10d, (%[link])\n"
              "je %l[miss]\n"
              "addq $1, %%rax\n"
              "movq %%r10, (%[link])\n"
              "movq %[object], -1(%%rax)\n"
              "leaq 7(%%rax), %%r10\n"
              "movq %%r10, (%%r11)\n", miss, marked);
  }
  return true;
marked:
  store_relaxed((uint64_t *)pushed.link, 0);
miss:
  return false;
}

/* clang-format on */

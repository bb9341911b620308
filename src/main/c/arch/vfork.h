/*
 * Defines vfork as the system call between two hooks. It must be assembly: the child runs on its
 * parent's stack, so the parent can keep nothing there, not even its return address.
 *
 *   uint32_t before(void)
 *   pid_t after(long result, uint32_t from_before)    in the parent; the result may be -errno
 */
#pragma once

#if defined(__x86_64__)
#define DEFINE_VFORK(before, after)                                                                \
  __asm__(".pushsection .text\n.globl vfork\n.type vfork, @function\n"                             \
          "vfork: .cfi_startproc\n"                                                                \
          "endbr64\n"                                                                              \
          "subq $8, %rsp\n.cfi_adjust_cfa_offset 8\n"                                              \
          "call " #before "\n"                                                                     \
          "addq $8, %rsp\n.cfi_adjust_cfa_offset -8\n"                                             \
          "movl %eax, %esi\n"                                                                      \
          "popq %rdx\n.cfi_adjust_cfa_offset -8\n.cfi_register %rip, %rdx\n"                       \
          "movl $58, %eax\n"                                                                       \
          "syscall\n"                                                                              \
          "testq %rax, %rax\n"                                                                     \
          "jnz 1f\n"                                                                               \
          "jmp *%rdx\n" /* not by ret: a shadow stack is the parent's too */                       \
          "1: pushq %rdx\n.cfi_adjust_cfa_offset 8\n.cfi_offset %rip, -8\n"                        \
          "movq %rax, %rdi\n"                                                                      \
          "jmp " #after "\n"                                                                       \
          ".cfi_endproc\n.size vfork, . - vfork\n.popsection\n")
#elif defined(__aarch64__)
#define DEFINE_VFORK(before, after)                                                                \
  __asm__(".pushsection .text\n.balign 4\n.globl vfork\n.type vfork, %function\n"                  \
          "vfork: .cfi_startproc\n"                                                                \
          "hint 34\n" /* bti c */                                                                  \
          "str x30, [sp, -16]!\n.cfi_adjust_cfa_offset 16\n.cfi_offset x30, -16\n"                 \
          "bl " #before "\n"                                                                       \
          "ldr x30, [sp], 16\n.cfi_adjust_cfa_offset -16\n.cfi_restore x30\n"                      \
          "mov w9, w0\n"                                                                           \
          "mov x0, 0x4111\n" /* CLONE_VM, CLONE_VFORK and SIGCHLD */                               \
          "mov x1, sp\n"                                                                           \
          "mov x8, 220\n"                                                                          \
          "svc 0\n"                                                                                \
          "cbnz x0, 1f\n"                                                                          \
          "ret\n"                                                                                  \
          "1: mov w1, w9\n"                                                                        \
          "b " #after "\n"                                                                         \
          ".cfi_endproc\n.size vfork, . - vfork\n.popsection\n")
#else
/* No sequences run here, so the C library's will do. */
#define DEFINE_VFORK(before, after) _Static_assert(1, "")
#endif

/* Stops a thread at a chosen instruction of a sequence. */
#include "support/breakpoint.h"

#include <signal.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "support/test.h"

extern const struct sequence __start___rseq_cs[] __attribute__((weak));
extern const struct sequence __stop___rseq_cs[] __attribute__((weak));

size_t all_sequences(const struct sequence **first) {
  *first = __start___rseq_cs;
  return ((uintptr_t)__stop___rseq_cs - (uintptr_t)__start___rseq_cs) / sizeof **first;
}

const struct sequence *sequence_at(uintptr_t instruction) {
  const struct sequence *sequences;
  for (size_t i = all_sequences(&sequences); i-- > 0;)
    if (instruction - sequences[i].start < sequences[i].length)
      return &sequences[i];
  return NULL;
}

static void on_trap(void (*handler)(int, siginfo_t *, void *)) {
  struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO};
  CHECK_EQ(sigaction(SIGTRAP, &action, NULL), 0);
}

#if defined(__x86_64__)

#define PROGRAM_COUNTER(context) (((ucontext_t *)(context))->uc_mcontext.gregs[REG_RIP])
typedef uint8_t code_unit;
static const code_unit TRAP = 0xcc;

static struct {
  uintptr_t *instructions;
  size_t count, capacity;
} trace;

static void record_step(int signal, siginfo_t *info, void *context) {
  (void)signal, (void)info;
  /* The step into a sequence aborts it. Undo that: the kernel has forgotten the sequence now. */
  const struct sequence *sequences;
  for (size_t i = all_sequences(&sequences); i-- > 0;)
    if ((uint64_t)PROGRAM_COUNTER(context) == sequences[i].abort)
      PROGRAM_COUNTER(context) = (greg_t)sequences[i].start;
  CHECK(trace.count < trace.capacity);
  trace.instructions[trace.count++] = (uintptr_t)PROGRAM_COUNTER(context);
}

static void toggle_stepping(int signal, siginfo_t *info, void *context) {
  (void)signal, (void)info;
  enum { TRAP_FLAG = 0x100 };
  ((ucontext_t *)context)->uc_mcontext.gregs[REG_EFL] ^= TRAP_FLAG;
}

static void step_or_toggle(int signal, siginfo_t *info, void *context) {
  (info->si_code == SI_KERNEL ? toggle_stepping : record_step)(signal, info, context);
}

size_t find_instructions(void (*body)(void), uintptr_t *instructions, size_t capacity) {
  trace.instructions = instructions;
  trace.capacity = capacity;
  trace.count = 0;
  on_trap(step_or_toggle);
  __asm__ volatile("int3" ::: "memory");
  body();
  __asm__ volatile("int3" ::: "memory");
  return trace.count;
}

#elif defined(__aarch64__)

#define PROGRAM_COUNTER(context) (((ucontext_t *)(context))->uc_mcontext.pc)
typedef uint32_t code_unit;
static const code_unit TRAP = 0xd4200000;

size_t find_instructions(void (*body)(void), uintptr_t *instructions, size_t capacity) {
  body();
  size_t count = 0;
  const struct sequence *sequences;
  for (size_t i = all_sequences(&sequences); i-- > 0;) {
    uintptr_t end = sequences[i].start + sequences[i].length;
    for (uintptr_t at = sequences[i].start - sizeof TRAP; at <= end; at += sizeof TRAP) {
      CHECK(count < capacity);
      instructions[count++] = at;
    }
  }
  return count;
}

#else
#error "no breakpoints for this architecture"
#endif

static volatile struct {
  uintptr_t instruction;
  code_unit original;
  void (*meanwhile)(void);
  enum resumption resumption;
  bool reached;
} breakpoint;

static void patch(code_unit code) {
  char *at = (char *)breakpoint.instruction;
  *(volatile code_unit *)at = code;
  __builtin___clear_cache(at, at + sizeof code);
}

static void reach(int signal, siginfo_t *info, void *context) {
  (void)signal, (void)info;
  patch(breakpoint.original);
  breakpoint.reached = true;
  const struct sequence *sequence = sequence_at(breakpoint.instruction);
  if (sequence != NULL)
    CHECK_EQ(PROGRAM_COUNTER(context), sequence->abort);
  if (sequence == NULL || breakpoint.resumption == WHERE_IT_STOPPED)
    PROGRAM_COUNTER(context) = (__typeof__(PROGRAM_COUNTER(context)))breakpoint.instruction;
  breakpoint.meanwhile();
}

void breakpoint_set(uintptr_t instruction, void (*meanwhile)(void), enum resumption resumption) {
  void *page = (void *)(instruction & -page_size());
  if (mprotect(page, page_size(), PROT_READ | PROT_WRITE | PROT_EXEC) != 0)
    skip("a program may not write to its own code here");
  breakpoint.instruction = instruction;
  breakpoint.original = *(code_unit *)instruction;
  breakpoint.meanwhile = meanwhile;
  breakpoint.resumption = resumption;
  breakpoint.reached = false;
  on_trap(reach);
  patch(TRAP);
}

bool breakpoint_clear(void) {
  patch(breakpoint.original);
  return breakpoint.reached;
}

/*
 * All that a test needs. Each test runs in a process of its own. It passes if it returns, every
 * heap from new_heap is still valid, and nothing was printed: the allocator must work in silence.
 *
 * A test may be preempted anywhere, and for any time. So it waits for a condition, not for a time,
 * and sets no deadline: the runner ends a test that hangs.
 */
#pragma once

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/binding.h"
#include "include/slub.h"
#include "support/check.h"
#include "support/heaps.h"
#include "support/process.h"

struct test {
  const char *file;
  const char *function;
  void (*body)(void);
  bool per_mode;
};

void test_register(const struct test *test);

#define DEFINE_TEST(name, per_mode)                                                                \
  static void test_##name(void);                                                                   \
  __attribute__((constructor)) static void register_##name(void) {                                 \
    static const struct test test = {__FILE__, #name, test_##name, per_mode};                      \
    test_register(&test);                                                                          \
  }                                                                                                \
  static void test_##name(void)

/* Runs once in each CPU mode, which the runner sets through SLUB_OPTIONS. */
#define TEST(name) DEFINE_TEST(name, true)
/* Runs once: for simulated heaps, and whatever else the CPU mode cannot affect. */
#define TEST_ONCE(name) DEFINE_TEST(name, false)

/*
 * The result of a free's bare hit, had the thread kept its CPU. A push that is preempted after it
 * has written the link misses, and changes nothing.
 */
#define UNPREEMPTED(hit)                                                                           \
  __extension__({                                                                                  \
    bool pushed;                                                                                   \
    uint64_t switches;                                                                             \
    do {                                                                                           \
      switches = context_switches();                                                               \
      pushed = (hit);                                                                              \
    } while (!pushed && context_switches() != switches);                                           \
    pushed;                                                                                        \
  })

_Noreturn void skip(const char *reason);

/* Prints a figure beside the test's name. */
__attribute__((format(printf, 1, 2))) void note(const char *format, ...);

/* `amount` at the percentage given by --scale; at least 1. */
size_t scaled(size_t amount);

/* Skips a test of resident memory or address space where a sanitizer or --scale spoils it. */
void need_full_size(void);

/* Skips the rest of a test where there are no native stacks. */
void need_unwinder(void);

/* Runs this test again from its start in a new program image, in which restarted() is true. */
_Noreturn void restart(void);
bool restarted(void);

/*
 * As fork, for a child that calls pthread_exit. On musl 1.2.3, with any malloc, that leaves the
 * list of threads locked in a forked child. So there the test itself, restarted, plays the child.
 */
pid_t fork_to_leave_main(void);

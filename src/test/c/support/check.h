/* Assertions, seeded randomness and object stamps: what the tests and the fuzzers share. */
#pragma once

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define GIB ((size_t)1 << 30)
#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

#ifndef __has_feature
#define __has_feature(feature) 0
#endif
#if defined(__SANITIZE_THREAD__) || __has_feature(thread_sanitizer)
#define UNDER_TSAN 1
#else
#define UNDER_TSAN 0
#endif
#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
#define UNDER_ASAN 1
#else
#define UNDER_ASAN 0
#endif
#define SANITIZED (UNDER_ASAN + UNDER_TSAN > 0)

/* Prints and aborts. */
__attribute__((format(printf, 3, 4))) _Noreturn void fail_at(const char *file, int line,
                                                             const char *format, ...);

#define FAIL(...) fail_at(__FILE__, __LINE__, __VA_ARGS__)
#define CHECK(condition) ((condition) ? (void)0 : FAIL("%s", #condition))

#define CHECK_RELATION(left, relation, right)                                                      \
  do {                                                                                             \
    long long left_value = (long long)(left);                                                      \
    long long right_value = (long long)(right);                                                    \
    if (!(left_value relation right_value))                                                        \
      FAIL("%s %s %s, but they are %lld and %lld", #left, #relation, #right, left_value,           \
           right_value);                                                                           \
  } while (0)

#define CHECK_EQ(left, right) CHECK_RELATION(left, ==, right)
#define CHECK_LE(left, right) CHECK_RELATION(left, <=, right)
#define CHECK_GE(left, right) CHECK_RELATION(left, >=, right)

#define CHECK_CONTAINS(text, part)                                                                 \
  (strstr(text, part) ? (void)0 : FAIL("no \"%s\" in: %s", part, text))

/* The call gives `failure`, which is NULL or -1, and sets errno to `error`. */
#define CHECK_FAILS(call, failure, error)                                                          \
  do {                                                                                             \
    errno = 0;                                                                                     \
    CHECK((call) == (failure));                                                                    \
    CHECK_EQ(errno, error);                                                                        \
  } while (0)

/*
 * Kills the process once its main thread has run or slept for so long; 0 cancels that. The time
 * that it waits for a CPU does not count, so a busy machine cannot pass for a hang.
 */
void die_after(unsigned seconds);

/* Any state is a good seed. */
uint64_t random_next(uint64_t *state);
size_t random_below(uint64_t *state, size_t bound);

/*
 * Writes a pattern that depends on `tag` and on the offset, so that a second owner or a shifted
 * copy shows. Past the first 256 bytes it is sparse, but reaches every page and the last byte.
 */
void stamp(void *object, size_t size, uint64_t tag);
/* Checks the first `kept` bytes of what stamp wrote for `size` bytes. */
void check_stamp_prefix(const void *object, size_t size, size_t kept, uint64_t tag);
void check_stamp(const void *object, size_t size, uint64_t tag);

bool is_filled(const void *object, size_t size, unsigned char byte);

/* Zeroed memory for the test itself, from outside the allocator, already resident. Never freed. */
void *scratch(size_t count, size_t size);

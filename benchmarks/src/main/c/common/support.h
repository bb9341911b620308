/* What the measuring programs share. None of it calls malloc, so none of it disturbs a result. */
#pragma once

#include <pthread.h>
#include <stddef.h>
#include <stdint.h>

#define MIB (1024.0 * 1024.0)

_Noreturn void die(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Arguments have the form NAME=VALUE. Without a fallback (NULL), a missing one is fatal. */
void arguments_keep(int count, char **values);
const char *argument_text(const char *name, const char *fallback);
uint64_t argument(const char *name);

uint64_t now_ns(void);

/* Zeroed memory that is already resident and is never given back. */
void *table(size_t count, size_t size);

double resident_mib(void);
double peak_resident_mib(void);

/*
 * What the cgroup of this process is charged, for all its processes. The file cache is left out: no
 * allocator uses it, and the kernel may drop it at any time.
 */
double charged_mib(void);

size_t thread_count(void);
pthread_t thread_start(void *(*body)(void *), void *context);

/* Marsaglia's xorshift. The Java driver draws the same numbers. */
static inline uint64_t random_next(uint64_t *state) {
  uint64_t x = *state;
  x ^= x << 13;
  x ^= x >> 7;
  x ^= x << 17;
  return *state = x;
}

static inline uint64_t random_seed(uint64_t index) {
  return (index + 1) * 0x9e3779b97f4a7c15U;
}

/* Maps the high half of `bits` to [0, bound) without a division. */
static inline size_t random_below(uint64_t bits, size_t bound) {
  return (size_t)(((bits >> 32) * bound) >> 32);
}

/* The process's surroundings: files, environment, clock, randomness and standard error. */
#pragma once

#include "base/compiler.h"

/* Reads the start of a small file, and ends it with 0. False if there is nothing to read. */
bool os_read_file(const char *path, char *bytes, size_t capacity);

/* Each "name=value" of the environment, and then NULL. A set-user-ID program has none. */
char *const *os_variables(void);

/* The value of one of them, or NULL. */
const char *os_environment(const char *name);

/* Monotonic nanoseconds, good to a few milliseconds. */
uint64_t os_now(void);

/* The same, but exact. Never 0. */
uint64_t os_clock(void);

/* Nanoseconds since 1970. */
uint64_t os_date(void);

/* Different at each call, and hard to guess. Not fit for cryptography. */
uint64_t os_random(void);

/* Writes to standard error: as is, or as a line that names the library. */
void os_print(const char *bytes, size_t length);
void os_log(const char *message);

__attribute__((noreturn)) void os_abort(const char *message);

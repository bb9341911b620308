/* Reads files, the environment and clocks without the C library allocating. */
#include "os/process.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* Files go through syscall(): the wrappers are cancellation points, and may be interposed. */

bool os_read_file(const char *path, char *bytes, size_t capacity) {
  long file = syscall(SYS_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
  if (file < 0) {
    return false;
  }
  memset(bytes, 0, capacity);
  long length = syscall(SYS_read, file, bytes, capacity - 1);
  syscall(SYS_close, file);
  return length > 0;
}

extern long *__libc_stack_end __attribute__((weak));

char *const *os_variables(void) {
  static char *const none[] = {NULL};
  if (getauxval(AT_SECURE)) {
    return none;
  }
  /*
   * Before glibc starts there is no environ, but the kernel has put argc, argv and envp on the
   * stack. clearenv leaves no environ either, but by then the program has its name.
   */
  if (&__libc_stack_end != NULL && environ == NULL && *program_invocation_name == '\0') {
    return (char **)__libc_stack_end + *__libc_stack_end + 2;
  }
  return environ ? environ : none;
}

const char *os_environment(const char *name) {
  size_t length = strlen(name);
  for (char *const *at = os_variables(); *at != NULL; at++) {
    if (strncmp(*at, name, length) == 0 && (*at)[length] == '=') {
      return *at + length + 1;
    }
  }
  return NULL;
}

static uint64_t read_clock(clockid_t clock) {
  struct timespec time = {0};
  clock_gettime(clock, &time);
  return (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
}

uint64_t os_now(void) {
  return read_clock(CLOCK_MONOTONIC_COARSE);
}

uint64_t os_clock(void) {
  return read_clock(CLOCK_MONOTONIC) + 1;
}

uint64_t os_date(void) {
  return read_clock(CLOCK_REALTIME);
}

static uint64_t scramble(uint64_t value) {
  for (int round = 0; round < 3; round++) {
    value = (value ^ (value >> 32)) * 0x9e3779b97f4a7c15U;
  }
  return value ^ (value >> 29);
}

uint64_t os_random(void) {
  static uint64_t calls;
  uint64_t seed[2] = {0};
  const void *given = (const void *)getauxval(AT_RANDOM);
  if (given != NULL) {
    memcpy(seed, given, sizeof seed);
  }
  /* The C library makes its stack guard of these bytes: the sum gives neither half away. */
  uint64_t call = __atomic_add_fetch(&calls, 1, __ATOMIC_RELAXED);
  return scramble(seed[0] + call) + scramble(seed[1] ^ (uintptr_t)&calls);
}

void os_print(const char *bytes, size_t length) {
  while (length > 0) {
    long written = syscall(SYS_write, STDERR_FILENO, bytes, length);
    if (written > 0) {
      bytes += written;
      length -= (size_t)written;
    } else if (errno != EINTR) {
      return;
    }
  }
}

void os_log(const char *message) {
  static const char name[] = "slub4j: ";
  os_print(name, sizeof name - 1);
  os_print(message, strlen(message));
  os_print("\n", 1);
}

void os_abort(const char *message) {
  os_log(message);
  abort();
}

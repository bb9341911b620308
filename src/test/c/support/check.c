/* Reports failed checks, and stamps and verifies memory. */
#include "support/check.h"

#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

void fail_at(const char *file, int line, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  fprintf(stderr, "%s:%d: ", file, line);
  vfprintf(stderr, format, arguments);
  fputc('\n', stderr);
  va_end(arguments);
  abort();
}

static volatile uint64_t deadline; /* as own_seconds counts */

/* NOLINTBEGIN(bugprone-signal-handler,cert-sig30-c): these take no lock. */

/* A clock that stands still while the main thread waits for a CPU, where the kernel counts that. */
static uint64_t own_seconds(void) {
  char text[128] = "";
  int file = open("/proc/self/schedstat", O_RDONLY);
  bool known = file >= 0 && read(file, text, sizeof text - 1) > 0 && strchr(text, ' ') != NULL;
  close(file);
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint64_t)now.tv_sec - (known ? strtoull(strchr(text, ' '), NULL, 10) / 1000000000 : 0);
}

static void die_if_due(int number) {
  int saved = errno;
  if (own_seconds() >= deadline) {
    signal(number, SIG_DFL);
    raise(number);
  }
  alarm(1);
  errno = saved;
}

/* NOLINTEND(bugprone-signal-handler,cert-sig30-c) */

void die_after(unsigned seconds) {
  deadline = own_seconds() + seconds;
  signal(SIGALRM, die_if_due);
  alarm(seconds);
}

uint64_t random_next(uint64_t *state) {
  uint64_t value = *state += 0x9e3779b97f4a7c15U;
  value = (value ^ (value >> 32)) * 0xd6e8feb86659fd93U;
  value = (value ^ (value >> 32)) * 0xd6e8feb86659fd93U;
  return value ^ (value >> 32);
}

size_t random_below(uint64_t *state, size_t bound) {
  return random_next(state) % bound;
}

/* A stamp covers this many bytes whole, and then some of each page. */
#define DENSE 256

static uint64_t stamp_word(uint64_t pattern, size_t offset) {
  return pattern + offset / 8 * 0x0101010101010101;
}

static unsigned char stamp_byte(uint64_t pattern, size_t offset) {
  return (unsigned char)(stamp_word(pattern, offset) >> (offset % 8 * 8));
}

static size_t next_stamped(size_t offset, size_t size) {
  if (offset < DENSE || offset == size - 1)
    return offset + 1;
  return offset + 1021 < size ? offset + 1021 : size - 1;
}

void stamp(void *object, size_t size, uint64_t tag) {
  CHECK(object != NULL);
  uint64_t pattern = random_next(&tag);
  size_t offset = 0;
  for (; offset + 8 <= size && offset < DENSE; offset += 8)
    memcpy((char *)object + offset, &(uint64_t){stamp_word(pattern, offset)}, 8);
  for (; offset < size; offset = next_stamped(offset, size))
    ((unsigned char *)object)[offset] = stamp_byte(pattern, offset);
}

void check_stamp_prefix(const void *object, size_t size, size_t kept, uint64_t tag) {
  CHECK(object != NULL);
  uint64_t pattern = random_next(&tag);
  size_t offset = 0;
  for (uint64_t word; offset + 8 <= size && offset + 8 <= kept && offset < DENSE; offset += 8) {
    memcpy(&word, (const char *)object + offset, 8);
    if (word != stamp_word(pattern, offset))
      break;
  }
  for (; offset < size && offset < kept; offset = next_stamped(offset, size))
    if (((const unsigned char *)object)[offset] != stamp_byte(pattern, offset))
      FAIL("byte %zu of the live %zu-byte object at %p has changed", offset, size, object);
}

void check_stamp(const void *object, size_t size, uint64_t tag) {
  check_stamp_prefix(object, size, size, tag);
}

bool is_filled(const void *object, size_t size, unsigned char byte) {
  const unsigned char *bytes = object;
  CHECK(object != NULL);
  return size == 0 || (bytes[0] == byte && memcmp(bytes, bytes + 1, size - 1) == 0);
}

void *scratch(size_t count, size_t size) {
  void *memory = mmap(NULL, count * size + 1, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
  CHECK(memory != MAP_FAILED);
  return memory;
}

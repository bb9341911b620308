/* Arguments, clocks, tables and threads for the measuring programs. */
#include "common/support.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

static char **arguments;
static int argument_count;

void die(const char *format, ...) {
  va_list values;
  va_start(values, format);
  vfprintf(stderr, format, values);
  va_end(values);
  fputc('\n', stderr);
  _exit(1);
}

void arguments_keep(int count, char **values) {
  argument_count = count;
  arguments = values;
}

const char *argument_text(const char *name, const char *fallback) {
  size_t length = strlen(name);
  for (int i = argument_count - 1; i > 0; i--) {
    if (strncmp(arguments[i], name, length) == 0 && arguments[i][length] == '=')
      return arguments[i] + length + 1;
  }
  if (!fallback)
    die("The argument %s=... is missing. `scripts/bench command` prints whole commands.", name);
  return fallback;
}

uint64_t argument(const char *name) {
  const char *text = argument_text(name, NULL);
  char *end;
  long long value = strtoll(text, &end, 10);
  if (*end || value <= 0)
    die("%s=%s: expected a positive whole number.", name, text);
  return (uint64_t)value;
}

uint64_t now_ns(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

void *table(size_t count, size_t size) {
  void *memory = mmap(NULL, count * size, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
  if (memory == MAP_FAILED)
    die("Cannot map a table of %zu entries: %s.", count, strerror(errno));
  return memory;
}

enum { TEXT_BYTES = 4096 };

static bool read_text(const char *path, char text[TEXT_BYTES]) {
  int file = open(path, O_RDONLY);
  ssize_t length = file < 0 ? -1 : read(file, text, TEXT_BYTES - 1);
  if (file >= 0)
    close(file);
  text[length < 0 ? 0 : length] = '\0';
  return length >= 0;
}

static double number_in(const char *path, const char *field) {
  char text[TEXT_BYTES];
  if (!read_text(path, text))
    die("Cannot read %s: %s.", path, strerror(errno));
  const char *line = strstr(text, field);
  if (!line)
    die("%s has no %s", path, field);
  return strtod(line + strlen(field), NULL);
}

static double status_number(const char *field) {
  return number_in("/proc/self/status", field);
}

double resident_mib(void) {
  return status_number("VmRSS:") / 1024;
}

double charged_mib(void) {
  static const struct {
    const char *line, *mount, *usage, *file_cache;
  } VERSIONS[] = {{":memory:", "/memory", "memory.usage_in_bytes", "\ntotal_cache "},
                  {"0::", "", "memory.current", "\nfile "}};
  char groups[TEXT_BYTES];
  char text[TEXT_BYTES];
  read_text("/proc/self/cgroup", groups);
  for (size_t i = 0; i < 2; i++) {
    const char *group = strstr(groups, VERSIONS[i].line);
    group = group ? group + strlen(VERSIONS[i].line) : "";
    /* A container may see its own group as the mount itself. */
    for (int whole = 1; whole >= 0; whole--) {
      char path[TEXT_BYTES + 64];
      int end = snprintf(path, sizeof path, "/sys/fs/cgroup%s%.*s/", VERSIONS[i].mount,
                         whole ? (int)strcspn(group, "\n") : 0, group);
      snprintf(path + end, sizeof path - (size_t)end, "%s", VERSIONS[i].usage);
      if (read_text(path, text)) {
        snprintf(path + end, sizeof path - (size_t)end, "memory.stat");
        return (strtod(text, NULL) - number_in(path, VERSIONS[i].file_cache)) / (1 << 20);
      }
    }
  }
  die("This process is in no cgroup that counts memory. Run it under systemd-run --scope.");
}

double peak_resident_mib(void) {
  return status_number("VmHWM:") / 1024;
}

size_t thread_count(void) {
  return (size_t)status_number("Threads:");
}

pthread_t thread_start(void *(*body)(void *), void *context) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  /* Too small for a transparent huge page, which would count as the allocator's memory. */
  pthread_attr_setstacksize(&attributes, 256 << 10);
  pthread_t thread;
  int error = pthread_create(&thread, &attributes, body, context);
  if (error)
    die("Cannot start a thread: %s.", strerror(error));
  pthread_attr_destroy(&attributes);
  return thread;
}

/* Measures and confines the test's own process. */
#include "support/process.h"

#include <fcntl.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "support/test.h"

static cpu_set_t usable;

__attribute__((constructor)) static void read_affinity(void) {
  CHECK_EQ(sched_getaffinity(0, sizeof usable, &usable), 0);
}

size_t page_size(void) {
  return (size_t)sysconf(_SC_PAGESIZE);
}

uint64_t now_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

void sleep_ms(unsigned milliseconds) {
  struct timespec left = {milliseconds / 1000, (long)(milliseconds % 1000) * 1000000};
  while (nanosleep(&left, &left) != 0)
    CHECK_EQ(errno, EINTR);
}

size_t proc_field(const char *path, const char *name) {
  FILE *file = fopen(path, "r");
  CHECK(file != NULL);
  char line[512];
  while (fgets(line, sizeof line, file)) {
    if (strncmp(line, name, strlen(name)) == 0) {
      fclose(file);
      return strtoull(line + strlen(name), NULL, 10);
    }
  }
  FAIL("%s has no %s", path, name);
}

size_t status_field(const char *name) {
  return proc_field("/proc/self/status", name);
}

size_t resident_bytes(void) {
  return proc_field("/proc/self/smaps_rollup", "Anonymous:") * KIB;
}

/* From the page table, since systemd's filters kill for mincore. */
size_t resident_pages_in(const void *start, size_t size) {
  size_t pages = size / page_size();
  uint64_t *entries = malloc(pages * sizeof *entries);
  int table = open("/proc/self/pagemap", O_RDONLY);
  CHECK(entries != NULL && table >= 0);
  off_t first = (off_t)((uintptr_t)start / page_size() * sizeof *entries);
  CHECK_EQ(pread(table, entries, pages * sizeof *entries, first), pages * sizeof *entries);
  size_t resident = 0;
  for (size_t i = 0; i < pages; i++)
    resident += entries[i] >> 63;
  close(table);
  free(entries);
  return resident;
}

size_t mapping_count(void) {
  FILE *file = fopen("/proc/self/maps", "r");
  CHECK(file != NULL);
  size_t lines = 0;
  for (int c = getc(file); c != EOF; c = getc(file))
    lines += c == '\n';
  fclose(file);
  return lines;
}

uint64_t context_switches(void) {
  struct rusage usage;
  CHECK_EQ(getrusage(RUSAGE_THREAD, &usage), 0);
  return (uint64_t)(usage.ru_nvcsw + usage.ru_nivcsw);
}

size_t usable_cpus(void) {
  return (size_t)CPU_COUNT(&usable);
}

/* With one CPU these make no call, so that a test can run under a filter that forbids it. */

void pin(size_t index) {
  index %= usable_cpus();
  int cpu = 0;
  while (!CPU_ISSET(cpu, &usable) || index-- > 0)
    cpu++;
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(cpu, &one);
  CHECK(usable_cpus() == 1 || sched_setaffinity(0, sizeof one, &one) == 0);
}

void unpin(void) {
  CHECK(usable_cpus() == 1 || sched_setaffinity(0, sizeof usable, &usable) == 0);
}

pthread_t start_thread(void *(*body)(void *), void *argument) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  /* Under a huge page, so that stacks count for little in resident memory. */
  pthread_attr_setstacksize(&attributes, MIB);
  pthread_t thread;
  CHECK_EQ(pthread_create(&thread, &attributes, body, argument), 0);
  pthread_attr_destroy(&attributes);
  return thread;
}

void join_thread(pthread_t thread) {
  CHECK_EQ(pthread_join(thread, NULL), 0);
}

void run_threads(size_t count, void *(*body)(void *)) {
  pthread_t *threads = scratch(count, sizeof(pthread_t));
  for (size_t i = 0; i < count; i++)
    threads[i] = start_thread(body, (void *)i);
  for (size_t i = 0; i < count; i++)
    join_thread(threads[i]);
}

void check_child(pid_t child) {
  int status;
  CHECK(child > 0);
  CHECK_EQ(waitpid(child, &status, 0), child);
  CHECK_EQ(status, 0);
}

int run_captured(void (*body)(void), char *output, size_t capacity) {
  int file = memfd_create("output", 0);
  CHECK(file >= 0);
  pid_t child = fork();
  CHECK(child >= 0);
  if (child == 0) {
    dup2(file, STDERR_FILENO);
    body();
    _exit(0);
  }
  int status;
  CHECK_EQ(waitpid(child, &status, 0), child);
  ssize_t length = pread(file, output, capacity - 1, 0);
  CHECK(length >= 0);
  output[length] = '\0';
  close(file);
  return status;
}

static void filter_system_call(long number, uint32_t verdict) {
  /* Spelled out, because musl comes without the kernel's headers. */
  enum { LOAD_WORD = 0x20, JUMP_IF_EQUAL = 0x15, RETURN = 0x06, MODE_FILTER = 2 };
  enum { VERDICT_ALLOW = 0x7fff0000 };
  struct instruction {
    uint16_t code;
    uint8_t if_true, if_false;
    uint32_t operand;
  } instructions[] = {
      {LOAD_WORD, 0, 0, 0},
      {JUMP_IF_EQUAL, 0, 1, (uint32_t)number},
      {RETURN, 0, 0, verdict},
      {RETURN, 0, 0, VERDICT_ALLOW},
  };
  struct {
    unsigned short length;
    struct instruction *instructions;
  } program = {LENGTH(instructions), instructions};
  if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
      prctl(PR_SET_SECCOMP, MODE_FILTER, &program) != 0)
    skip("no seccomp filters here");
}

void deny_system_call(long number, int error) {
  filter_system_call(number, 0x50000 | (uint32_t)error);
}

void kill_for_tuning_calls(void) {
  enum { SET_MEMPOLICY_HOME_NODE = 450 };
  static const long CALLS[] = {SYS_mbind,          SYS_set_mempolicy,      SET_MEMPOLICY_HOME_NODE,
                               SYS_setpriority,    SYS_sched_setscheduler, SYS_sched_setaffinity,
                               SYS_sched_setparam, SYS_sched_setattr};
  for (size_t i = 0; i < LENGTH(CALLS); i++)
    filter_system_call(CALLS[i], 0x80000000);
}

void write_file(const char *path, const char *text) {
  FILE *file = fopen(path, "w");
  CHECK(file != NULL && fputs(text, file) >= 0 && fclose(file) == 0);
}

/* Picks the tests and runs each in a child process. */
#include <fcntl.h>
#include <fnmatch.h>
#include <getopt.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "os/unwind.h"
#include "support/test.h"

static const char USAGE[] =
    "Usage: %s [OPTION...] [PATTERN...]\n"
    "Runs the tests whose names match a pattern, such as 'limits.*'; by default all.\n"
    "  --cpu auto|locked  only this CPU mode\n"
    "  --scale PERCENT    the size of stress tests (100); below 100, tests of footprint skip\n"
    "  --skip PATTERN     leave these out\n"
    "  --timeout SECONDS  after which a test counts as hung (900)\n"
    "  --fail-fast        stop at the first failure\n"
    "  --list             only print the names\n";

/* A child writes its notes to NOTES_FD, and anything on its standard streams is a failure. */
enum { NOTES_FD = 99, SKIP_STATUS = 77, MAX_TESTS = 1024 };
enum outcome { PASSED, FAILED, SKIPPED };

static struct entry {
  char name[128];
  const struct test *test;
} entries[MAX_TESTS];
static size_t entry_count;

static const struct entry *current;
static const char *only_mode;
static const char *skipped_patterns[32];
static size_t skipped_pattern_count;
static size_t scale = 100;
static size_t timeout = 900;
static bool fail_fast, list_only, was_restarted;

void test_register(const struct test *test) {
  CHECK(entry_count < MAX_TESTS);
  const char *file = strrchr(test->file, '/') ? strrchr(test->file, '/') + 1 : test->file;
  struct entry *entry = &entries[entry_count++];
  snprintf(entry->name, sizeof entry->name, "%.*s.%s", (int)strcspn(file, "."), file,
           test->function);
  entry->test = test;
}

void note(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  dprintf(NOTES_FD, "; ");
  vdprintf(NOTES_FD, format, arguments);
  va_end(arguments);
}

void skip(const char *reason) {
  note("%s", reason);
  _exit(SKIP_STATUS);
}

size_t scaled(size_t amount) {
  return amount * scale >= 100 ? amount * scale / 100 : 1;
}

void need_full_size(void) {
  if (SANITIZED)
    skip("a sanitizer's own memory would be counted");
  if (scale < 100)
    skip("needs --scale 100");
}

void restart(void) {
  char percent[24];
  snprintf(percent, sizeof percent, "%zu", scale);
  execl("/proc/self/exe", "slub_tests", "--restarted", "--scale", percent, current->name, NULL);
  FAIL("cannot restart: %s", strerror(errno));
}

bool restarted(void) {
  return was_restarted;
}

pid_t fork_to_leave_main(void) {
#ifdef __GLIBC__
  return fork();
#else
  if (!restarted())
    restart();
  return 0;
#endif
}

static _Noreturn void run_here(const struct entry *entry) {
  current = entry;
  entry->test->body();
  finish_heaps();
  exit(0);
}

static _Noreturn void become_test(const struct entry *entry, const char *mode, int output,
                                  int notes) {
  setpgid(0, 0);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  dup2(output, STDOUT_FILENO);
  dup2(output, STDERR_FILENO);
  dup2(notes, NOTES_FD);
  if (strcmp(mode, "locked") == 0)
    setenv("SLUB_OPTIONS", "cpu=locked", 1);
  else
    unsetenv("SLUB_OPTIONS");
  run_here(entry);
}

static void print_and_close(int file) {
  char buffer[4096];
  lseek(file, 0, SEEK_SET);
  for (ssize_t length; (length = read(file, buffer, sizeof buffer)) > 0;)
    fwrite(buffer, 1, (size_t)length, stdout);
  close(file);
}

static void interrupt_the_wait(int signal) {
  (void)signal;
}

/* False if it hung. The runner keeps the time, since a test may use or block any signal. */
static bool await_test(pid_t child, int *status) {
  struct sigaction before;
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = interrupt_the_wait}, &before);
  alarm((unsigned)timeout);
  bool ended = waitpid(child, status, 0) == child;
  alarm(0);
  sigaction(SIGALRM, &before, NULL);
  kill(-child, SIGKILL); /* a failed test may leave children of its own */
  CHECK(ended || waitpid(child, status, 0) == child);
  return ended;
}

static enum outcome run_in_child(const struct entry *entry, const char *mode) {
  int output = memfd_create("output", 0);
  int notes = memfd_create("notes", 0);
  CHECK(output >= 0 && notes >= 0);
  uint64_t start = now_ms();
  fflush(stdout);
  pid_t child = fork();
  CHECK(child >= 0);
  if (child == 0)
    become_test(entry, mode, output, notes);
  int status;
  bool ended = await_test(child, &status);

  enum outcome outcome = status == 0 && lseek(output, 0, SEEK_END) == 0 ? PASSED : FAILED;
  if (WIFEXITED(status) && WEXITSTATUS(status) == SKIP_STATUS)
    outcome = SKIPPED;
  static const char *const WORDS[] = {"ok  ", "FAIL", "skip"};
  printf("%s %s (%s%s%d ms", WORDS[outcome], entry->name, mode, *mode ? ", " : "",
         (int)(now_ms() - start));
  print_and_close(notes);
  if (WIFSIGNALED(status))
    printf("; %s", ended ? strsignal(WTERMSIG(status)) : "timed out");
  else if (outcome == FAILED)
    printf(status ? "; exit status %d" : "; it printed", WEXITSTATUS(status));
  puts(")");
  print_and_close(output);
  return outcome;
}

static bool matches(const char *name, const char *const *patterns, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (fnmatch(patterns[i], name, 0) == 0)
      return true;
  return false;
}

static bool parse_positive(const char *text, size_t *number) {
  char *end;
  long value = strtol(text, &end, 10);
  *number = (size_t)value;
  return *end == '\0' && value > 0 && value <= 1000000;
}

static bool parse_option(int option) {
  switch (option) {
  case 'c':
    only_mode = optarg;
    return strcmp(optarg, "auto") == 0 || strcmp(optarg, "locked") == 0;
  case 's':
    return parse_positive(optarg, &scale);
  case 't':
    return parse_positive(optarg, &timeout);
  case 'k':
    if (skipped_pattern_count == LENGTH(skipped_patterns))
      return false;
    skipped_patterns[skipped_pattern_count++] = optarg;
    return true;
  case 'f':
    return fail_fast = true;
  case 'l':
    return list_only = true;
  case 'r':
    return was_restarted = true;
  default:
    return false;
  }
}

static void run_in_each_mode(const struct entry *entry, int *counts) {
  static const char *const MODES[] = {"auto", "locked"};
  if (!entry->test->per_mode) {
    counts[run_in_child(entry, "")]++;
    return;
  }
  for (size_t i = 0; i < LENGTH(MODES); i++)
    if (only_mode == NULL || strcmp(only_mode, MODES[i]) == 0)
      counts[run_in_child(entry, MODES[i])]++;
}

int main(int argc, char **argv) {
  static const struct option OPTIONS[] = {
      {"cpu", required_argument, NULL, 'c'},  {"scale", required_argument, NULL, 's'},
      {"skip", required_argument, NULL, 'k'}, {"timeout", required_argument, NULL, 't'},
      {"fail-fast", no_argument, NULL, 'f'},  {"list", no_argument, NULL, 'l'},
      {"restarted", no_argument, NULL, 'r'},  {NULL, 0, NULL, 0}};
  for (int option; (option = getopt_long(argc, argv, "", OPTIONS, NULL)) != -1;) {
    if (!parse_option(option)) {
      fprintf(stderr, USAGE, argv[0]);
      return 2;
    }
  }

  int counts[3] = {0};
  size_t chosen = 0;
  for (size_t i = 0; i < entry_count && !(fail_fast && counts[FAILED]); i++) {
    const struct entry *entry = &entries[i];
    if (matches(entry->name, skipped_patterns, skipped_pattern_count) ||
        (optind < argc &&
         !matches(entry->name, (const char *const *)argv + optind, (size_t)(argc - optind))))
      continue;
    chosen++;
    if (was_restarted)
      run_here(entry);
    if (list_only)
      puts(entry->name);
    else
      run_in_each_mode(entry, counts);
  }
  if (chosen == 0) {
    fprintf(stderr, "No test matches. See the names with --list.\n");
    return 2;
  }
  if (!list_only)
    printf("%d passed, %d failed, %d skipped\n", counts[PASSED], counts[FAILED], counts[SKIPPED]);
  return counts[FAILED] ? 1 : 0;
}

void need_unwinder(void) {
  os_unwind_load();
  if (os_unwind((uintptr_t[1]){0}, 1) == 0)
    skip("libgcc_s.so.1 does not load");
}

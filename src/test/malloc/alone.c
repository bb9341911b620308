/* A process with one thread has one thread, even if it has had more. With any C library. */
#include <glob.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

#include "early.h"
#include "support/test.h"

/* So that the decay thread would have work for long. */
static void decay_slowly(void) {
  if (!restarted()) {
    setenv("SLUB_OPTIONS", "decay=1h", 1);
    restart();
  }
}

static atomic_bool may_end;

static void *allocate_and_wait(void *unused) {
  free(memset(malloc(MIB), 1, MIB));
  while (!may_end)
    sleep_ms(1);
  return unused;
}

static pthread_t start_beside_decay(void) {
  may_end = false;
  pthread_t thread = start_thread(allocate_and_wait, NULL);
  CHECK_GE(status_field("Threads:"), 3);
  return thread;
}

static void have_a_thread(void) {
  pthread_t thread = start_beside_decay();
  may_end = true;
  join_thread(thread);
}

/* The kernel counts a thread for a moment after it has been joined. */
static void await_one_thread(void) {
  while (status_field("Threads:") > 1)
    sleep_ms(1);
}

TEST_ONCE(the_decay_thread_ends_with_the_programs_last) {
  decay_slowly();
  for (int round = 0; round < 3; round++) {
    have_a_thread();
    await_one_thread();
  }
  CHECK(unshare(CLONE_THREAD) == 0 || errno != EINVAL);
}

/* The C library aborts if a change of group fails on any thread, and only the caller keeps its
 * capabilities. */
TEST_ONCE(it_is_gone_at_once_for_a_process_that_drops_its_privileges) {
  enum { KEEP_CAPABILITIES = 8, VERSION = 0x20080522, MAY_SET_GROUP = 1 << 6, NOBODY = 65534 };
  decay_slowly();
  have_a_thread();
  if (geteuid() != 0 || syscall(SYS_prctl, KEEP_CAPABILITIES, 1, 0, 0, 0) != 0 ||
      setresuid(NOBODY, NOBODY, NOBODY) != 0)
    skip("needs root");
  uint32_t header[] = {VERSION, 0};
  uint32_t sets[6] = {MAY_SET_GROUP, MAY_SET_GROUP};
  CHECK_EQ(syscall(SYS_capset, header, sets), 0);
  CHECK_EQ(setresgid(NOBODY, NOBODY, NOBODY), 0);
}

static void check_the_thread_is_the_programs(void) {
  sigset_t blocked;
  pthread_sigmask(SIG_BLOCK, NULL, &blocked);
  _exit(sigismember(&blocked, SIGTERM));
}

TEST_ONCE(it_never_ends_the_process) {
  decay_slowly();
  pid_t child = fork_to_leave_main();
  if (child == 0) {
    atexit(check_the_thread_is_the_programs);
    start_beside_decay();
    may_end = true;
    pthread_exit(NULL);
  }
  check_child(child);
}

static void *burst(void *unused) {
  enum { COUNT = 400000 };
  void **blocks = malloc(COUNT * sizeof *blocks);
  uint64_t random = 1;
  for (size_t i = 0; i < COUNT; i++) {
    size_t other = random_below(&random, i + 1);
    blocks[i] = other < i ? blocks[other] : NULL;
    blocks[other] = malloc(32 + random_below(&random, 1000));
  }
  for (size_t i = 0; i < COUNT; i++)
    free(blocks[i]);
  free(blocks);
  return unused;
}

TEST_ONCE(little_stays_of_what_the_last_thread_has_freed) {
  decay_slowly();
  size_t before = resident_bytes();
  join_thread(start_thread(burst, NULL));
  CHECK_LE(resident_bytes(), before + 32 * MIB);
}

static void *park(void *unused) {
  pause();
  return unused;
}

static bool others_sleep(void) {
  glob_t files;
  size_t awake = 0;
  CHECK_EQ(glob("/proc/self/task/*/stat", 0, NULL, &files), 0);
  for (size_t i = 0; i < files.gl_pathc; i++) {
    char line[512];
    FILE *file = fopen(files.gl_pathv[i], "r");
    CHECK(file != NULL && fgets(line, sizeof line, file) && fclose(file) == 0);
    awake += strstr(line, ") S ") == NULL;
  }
  globfree(&files);
  return awake == 1;
}

/* With an hour to its next step, the decay thread holds no lock once it has begun to sleep. */
TEST_ONCE(the_child_of_a_bare_clone_knows_that_it_has_no_decay_thread) {
  decay_slowly();
  start_thread(park, NULL);
  while (!others_sleep())
    sleep_ms(1);
  pid_t child = (pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);
  if (child == 0) {
    size_t before = resident_bytes();
    burst(NULL);
    _exit(resident_bytes() > before + 32 * MIB);
  }
  check_child(child);
}

static pthread_t worker;

static void join_the_worker(void) {
  may_end = true;
  join_thread(worker);
}

/* As OpenBLAS does. */
TEST_ONCE(an_older_fork_handler_may_join_the_last_thread) {
  decay_slowly();
  worker = start_beside_decay();
  early_handlers.before = join_the_worker;
  pid_t child = fork();
  if (child == 0)
    _exit(0);
  check_child(child);
  await_one_thread();
}

static void *do_nothing(void *unused) {
  return unused;
}

TEST_ONCE(a_thread_that_follows_many_brief_ones_has_decay) {
  for (int i = 0; i < 200; i++)
    join_thread(start_thread(do_nothing, NULL));
  await_one_thread();
  have_a_thread();
}

static volatile sig_atomic_t forks;

// NOLINTBEGIN(bugprone-signal-handler,cert-sig30-c): these are plain system calls.
static void fork_and_wait(int signal) {
  (void)signal;
  pid_t child = fork();
  if (child == 0)
    _exit(0);
  check_child(child);
  forks++;
  setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {0, 300}}, NULL);
}
// NOLINTEND(bugprone-signal-handler,cert-sig30-c)

static void allocate_under_forks(void) {
  forks = 0;
  signal(SIGALRM, fork_and_wait);
  raise(SIGALRM);
  while (forks < 100)
    free(malloc(100 * KIB));
  signal(SIGALRM, SIG_IGN);
}

TEST_ONCE(a_signal_handler_may_fork_before_and_after_there_were_threads) {
  allocate_under_forks();
  have_a_thread();
  await_one_thread();
  allocate_under_forks();
}

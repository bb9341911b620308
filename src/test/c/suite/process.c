/* A process's own settings and tools: pinned and real-time threads, profilers, fork and unshare. */
#include <dirent.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <unwind.h>
#endif

#include "heap/heap.h"
#include "support/os_hooks.h"
#include "support/test.h"

static slub_heap *heap;

/* The one thread that is neither the caller nor the main one. */
static pid_t decay_thread(void) {
  DIR *folder = opendir("/proc/self/task");
  CHECK(folder != NULL);
  pid_t found = 0;
  for (const struct dirent *entry; (entry = readdir(folder)) != NULL;) {
    pid_t thread = (pid_t)strtol(entry->d_name, NULL, 10);
    found = thread != 0 && thread != getpid() && thread != gettid() ? thread : found;
  }
  closedir(folder);
  CHECK(found != 0);
  return found;
}

static void check_the_decay_thread_is_free(void) {
  /* The tests themselves may run in a container. */
  heap = new_heap(status_field("Seccomp:") ? "decay=1h, seccomp=errors" : "decay=1h");
  CHECK(slub_heap_alloc(heap, 64) != NULL);
  cpu_set_t cpus;
  CHECK_EQ(sched_getaffinity(decay_thread(), sizeof cpus, &cpus), 0);
  CHECK_EQ(CPU_COUNT(&cpus), usable_cpus());
}

static void *miss_in_real_time(void *unused) {
  pin(0);
  if (pthread_setschedparam(pthread_self(), SCHED_FIFO, &(struct sched_param){.sched_priority = 1}))
    CHECK_EQ(pthread_setschedparam(pthread_self(), SCHED_BATCH, &(struct sched_param){0}), 0);
  check_the_decay_thread_is_free();
  CHECK_EQ(syscall(SYS_sched_getscheduler, decay_thread()), SCHED_OTHER);
  return unused;
}

TEST_ONCE(the_decay_thread_does_not_take_after_a_pinned_real_time_thread) {
  if (UNDER_TSAN)
    skip("ThreadSanitizer has a thread of its own");
  join_thread(start_thread(miss_in_real_time, NULL));
}

TEST_ONCE(the_decay_thread_does_not_take_after_a_pinned_main_thread) {
  if (UNDER_TSAN)
    skip("ThreadSanitizer has a thread of its own");
  pin(0);
  check_the_decay_thread_is_free();
}

TEST_ONCE(the_decay_thread_is_free_under_a_filter_that_is_said_not_to_kill) {
  if (UNDER_TSAN)
    skip("ThreadSanitizer has a thread of its own");
  pin(0);
  deny_system_call(SYS_mbind, EPERM);
  check_the_decay_thread_is_free();
}

TEST_ONCE(the_budget_counts_the_cpus_of_the_process) {
  size_t budget = new_heap(NULL)->resources.budget.limit;
  pin(0);
  CHECK_EQ(new_heap(NULL)->resources.budget.limit, budget);
}

TEST_ONCE(the_decay_thread_ends_when_the_heaps_are_idle_and_comes_back) {
  if (UNDER_TSAN)
    skip("ThreadSanitizer has a thread of its own");
  heap = new_heap("decay=20ms");
  for (int round = 0; round < 3; round++) {
    slub_heap_free(heap, slub_heap_alloc(heap, MIB));
    while (status_field("Threads:") > 1)
      sleep_ms(5);
    CHECK_EQ(heap_stats(heap).held_bytes, 0);
  }
}

TEST_ONCE(little_stays_where_no_thread_can_start) {
  os_hooks_refuse_threads();
  heap = new_heap(NULL);
  free_blocks(heap, alloc_blocks(heap, 64 * MIB, 8), 8);
  CHECK_LE(heap_stats(heap).held_bytes, 16 * MIB);
}

TEST_ONCE(a_small_load_after_a_burst_hits_again_where_no_thread_can_start) {
  enum { COUNT = 1 << 15, SWING = 10, ROUNDS = 1000 };
  os_hooks_refuse_threads();
  heap = simulated_heap("decay=1h", 1, 1, 0);
  void **blocks = alloc_blocks(heap, KIB, COUNT);
  for (size_t i = 0; i < COUNT; i++)
    slub_heap_free(heap, blocks[i * 7919 % COUNT]);
  uint64_t misses = heap_stats(heap).slow_frees;
  for (size_t round = 0; round < ROUNDS; round++) {
    for (size_t i = 0; i < SWING; i++)
      blocks[i] = slub_heap_alloc(heap, KIB);
    free_blocks(heap, blocks, SWING);
  }
  CHECK_LE(heap_stats(heap).slow_frees - misses, ROUNDS / 10);
}

TEST_ONCE(a_forked_child_gives_back_what_its_parent_had_freed) {
  heap = new_heap("decay=1h");
  free_blocks(heap, alloc_blocks(heap, 8 * MIB, 32), 32);
  pid_t child = fork();
  if (child == 0)
    _exit(heap_stats(heap).held_bytes > 16 * MIB);
  check_child(child);
  CHECK_GE(heap_stats(heap).held_bytes, 256 * MIB);
}

#ifdef __GLIBC__
static atomic_int stacks, whole_stacks;
static void *root;

static _Unwind_Reason_Code look_for_root(struct _Unwind_Context *context, void *unused) {
  (void)unused;
  whole_stacks += (void *)_Unwind_GetIP(context) == root;
  return _URC_NO_REASON;
}

static void take_stack(int signal) {
  (void)signal;
  // NOLINTNEXTLINE(bugprone-signal-handler,cert-sig30-c): as profilers do.
  _Unwind_Backtrace(look_for_root, NULL);
  stacks++;
}

static __attribute__((noinline)) void hit_under_a_profiler(void) {
  root = __builtin_return_address(0);
  signal(SIGALRM, take_stack);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 1000}, {0, 1000}}, NULL);
  while (stacks < 200)
    slub_heap_free(heap, slub_heap_alloc(heap, 64));
  setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
}

TEST_ONCE(a_signal_in_a_hit_sees_the_whole_stack) {
  if (SANITIZED)
    skip("a sanitizer delivers signals its own way");
  heap = new_heap("decay=off");
  slub_heap_free(heap, slub_heap_alloc(heap, 64));
  hit_under_a_profiler();
  CHECK_EQ(whole_stacks, stacks);
}
#else
TEST_ONCE(a_signal_in_a_hit_sees_the_whole_stack) {
  skip("this C library has no unwinder");
}
#endif

/* malloc under the C library's locks, and in a half-made process, with any C library. */
#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <malloc.h>
#include <stdatomic.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <threads.h>
#include <unistd.h>

#include "early.h"
#include "support/test.h"

static atomic_bool stopping;

static void *park(void *unused) {
  pause();
  return unused;
}

static void *do_nothing(void *unused) {
  return unused;
}

static void fork_and_wait(void) {
  pid_t child = fork();
  if (child == 0)
    _exit(malloc(MIB) == NULL);
  check_child(child);
}

static void *fork_until_stopped(void *unused) {
  while (!stopping)
    fork_and_wait();
  return unused;
}

static void check_a_burst_goes_back(void) {
  size_t before = resident_bytes();
  void *blocks[8];
  /* Twice, since an unattended heap keeps what it is asked for again. */
  for (int round = 0; round < 2; round++) {
    for (size_t i = 0; i < LENGTH(blocks); i++)
      blocks[i] = memset(malloc(8 * MIB), 1, 8 * MIB);
    for (size_t i = 0; i < LENGTH(blocks); i++)
      free(blocks[i]);
  }
  while (resident_bytes() > before + 4 * MIB)
    sleep_ms(10);
}

static void decay_quickly(void) {
  if (!restarted()) {
    setenv("SLUB_OPTIONS", "decay=20ms", 1);
    restart();
  }
}

/* With an idle heap, which is when a thread that had ended would be started again. */
TEST_ONCE(no_allocation_ever_starts_a_thread) {
  decay_quickly();
  start_thread(park, NULL);
  sleep_ms(200);
  size_t threads = status_field("Threads:");
  deny_system_call(SYS_clone, ENOMEM);
  deny_system_call(435, ENOMEM); /* clone3 */
  check_a_burst_goes_back();
  CHECK_EQ(status_field("Threads:"), threads);
}

static int park_c11(void *unused) {
  return park(unused) != NULL;
}

TEST_ONCE(a_thread_of_c11_brings_decay_too) {
  decay_quickly();
  CHECK_EQ(thrd_create(&(thrd_t){0}, park_c11, NULL), thrd_success);
  check_a_burst_goes_back();
}

/* Each copy is another library to the loader. */
static void load_plugins(size_t count) {
  static char bytes[256 * KIB];
  int original = open(PLUGIN_WITH_TLS, O_RDONLY);
  ssize_t length = read(original, bytes, sizeof bytes);
  CHECK(length > 0 && close(original) == 0);
  for (size_t i = 0; i < count; i++) {
    char path[64];
    int copy = (int)syscall(SYS_memfd_create, "plugin", 0);
    CHECK_EQ(write(copy, bytes, (size_t)length), length);
    snprintf(path, sizeof path, "/proc/self/fd/%d", copy);
    void *plugin = dlopen(path, RTLD_NOW);
    CHECK(plugin != NULL && *(int *)dlsym(plugin, "own_number") == 7);
  }
}

TEST_ONCE(plugins_with_thread_local_data_load_around_a_threads_start) {
  for (size_t first = 40; first < 70; first++) {
    pid_t child = fork();
    if (child == 0) {
      load_plugins(first);
      start_thread(park, NULL);
      load_plugins(70 - first);
      _exit(0);
    }
    check_child(child);
  }
}

/* NOLINTBEGIN(*vfork*,*.Vfork): programs do this, and the C library's malloc bears it. */
static __attribute__((noinline)) void allocate_in_a_child_with_no_descriptor(void) {
  pid_t child = vfork();
  if (child == 0)
    _exit(setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, 0}) != 0 || malloc(MIB) == NULL);
  check_child(child);
}
/* NOLINTEND(*vfork*,*.Vfork) */

TEST_ONCE(the_child_of_a_vfork_does_not_take_decay_with_it) {
  decay_quickly();
  join_thread(start_thread(do_nothing, NULL));
  while (status_field("Threads:") > 1)
    sleep_ms(200);
  sleep_ms(20);
  allocate_in_a_child_with_no_descriptor();
  start_thread(park, NULL);
  check_a_burst_goes_back();
}

TEST_ONCE(handlers_may_be_registered_during_forks) {
  for (size_t trial = 0; trial < scaled(300); trial++) {
    pid_t child = fork();
    if (child == 0) {
      pthread_t forker = start_thread(fork_until_stopped, NULL);
      sleep_ms(1);
      for (int i = 0; i < 200; i++)
        CHECK_EQ(pthread_atfork(NULL, NULL, NULL), 0);
      stopping = true;
      join_thread(forker);
      _exit(0);
    }
    check_child(child);
  }
}

TEST_ONCE(pipes_may_be_opened_during_forks) {
  unsetenv("LD_PRELOAD"); /* the shell may be of another C library */
  pthread_t forker = start_thread(fork_until_stopped, NULL);
  FILE *pipes[8] = {0};
  for (size_t i = 0; i < 64; i++) {
    FILE **pipe = &pipes[i % LENGTH(pipes)];
    CHECK(*pipe == NULL || pclose(*pipe) == 0);
    CHECK((*pipe = popen("true", "r")) != NULL); /* NOLINT(cert-env33-c) */
  }
  stopping = true;
  join_thread(forker);
}

static char *kept[4];

/* Every function that can miss, on blocks from before the fork and from within it. */
static void use_all_of_malloc(void) {
  static const size_t SIZES[] = {24, 40000, 3 * MIB};
  for (size_t i = 0; i < LENGTH(SIZES); i++) {
    size_t size = malloc_usable_size(kept[i]);
    CHECK_GE(size, SIZES[i]);
    char *grown = realloc(kept[i], size + SIZES[i]);
    check_stamp(grown, SIZES[i], i);
    kept[i] = realloc(grown, SIZES[i]);
    check_stamp(kept[i], SIZES[i], i);
  }
  char *zeroes = calloc(1, MIB);
  CHECK(is_filled(zeroes, MIB, 0));
  free(zeroes);
  for (size_t align = 64; align <= 4 * KIB; align *= 2) {
    void *aligned = aligned_alloc(align, 11 * align);
    CHECK(aligned != NULL && (uintptr_t)aligned % align == 0);
    free(aligned);
  }
  free(kept[3]);
  kept[3] = aligned_alloc(MIB, MIB);
  CHECK(kept[3] != NULL && (uintptr_t)kept[3] % MIB == 0);
#ifdef __GLIBC__
  malloc_trim(0);
  CHECK_GE(mallinfo2().arena, MIB);
#endif
}

static void keep_blocks(void) {
  stamp(kept[0] = malloc(24), 24, 0);
  stamp(kept[1] = malloc(40000), 40000, 1);
  stamp(kept[2] = malloc(3 * MIB), 3 * MIB, 2);
  kept[3] = malloc(20 * MIB);
}

static void check_the_blocks_come_back(void) {
  use_all_of_malloc();
  for (size_t i = 0; i < LENGTH(kept); i++)
    free(kept[i]);
#ifdef __GLIBC__
  CHECK_LE(mallinfo2().uordblks, MIB);
#endif
}

static void fork_and_check_both(void) {
  pid_t child = fork();
  check_the_blocks_come_back();
  if (child == 0)
    _exit(0);
  check_child(child);
}

TEST_ONCE(handlers_older_than_ours_may_allocate) {
  keep_blocks();
  start_thread(park, NULL);
  early_handlers = (struct handlers){use_all_of_malloc, use_all_of_malloc, use_all_of_malloc};
  fork_and_check_both();
}

static void start_a_worker(void) {
  start_thread(park, NULL);
}

TEST_ONCE(a_handler_older_than_ours_may_start_the_childs_threads) {
  decay_quickly();
  start_thread(park, NULL);
  early_handlers.in_child = start_a_worker;
  pid_t child = fork();
  if (child == 0) {
    check_a_burst_goes_back();
    _exit(0);
  }
  check_child(child);
}

static pthread_mutex_t contested = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool holding, waiting;

static void wait_for_the_lock(void) {
  waiting = true;
  pthread_mutex_lock(&contested);
  pthread_mutex_unlock(&contested);
}

static void *allocate_under_the_lock(void *unused) {
  pthread_mutex_lock(&contested);
  holding = true;
  while (!waiting)
    sleep_ms(1);
  use_all_of_malloc();
  pthread_mutex_unlock(&contested);
  return park(unused);
}

/* An older handler's lock stands for any that the C library takes after ours. */
TEST_ONCE(an_allocation_finishes_while_a_fork_waits_for_its_caller) {
  keep_blocks();
  early_handlers.before = wait_for_the_lock;
  start_thread(allocate_under_the_lock, NULL);
  while (!holding)
    sleep_ms(1);
  fork_and_check_both();
}

static pthread_key_t late_key;
static atomic_int late_allocations;

static void allocate_in_the_last_round(void *round) {
  if ((uintptr_t)round < PTHREAD_DESTRUCTOR_ITERATIONS) {
    pthread_setspecific(late_key, (char *)round + 1);
  } else {
    free(malloc(40000));
    late_allocations++;
  }
}

static void *leave_a_destructor(void *unused) {
  pthread_setspecific(late_key, (void *)1);
  return unused;
}

TEST_ONCE(a_detached_thread_may_first_allocate_in_its_last_destructor) {
  CHECK_EQ(pthread_key_create(&late_key, allocate_in_the_last_round), 0);
  pthread_attr_t detached;
  pthread_attr_init(&detached);
  pthread_attr_setdetachstate(&detached, PTHREAD_CREATE_DETACHED);
  for (int i = 0; i < 200; i++)
    CHECK_EQ(pthread_create(&(pthread_t){0}, &detached, leave_a_destructor, NULL), 0);
  while (late_allocations < 200)
    sleep_ms(5);
  sleep_ms(50);
}

#ifdef __GLIBC__
static void *print_though_cancelled(void *finished) {
  pthread_cancel(pthread_self());
  malloc_stats();
  *(bool *)finished = true;
  pthread_testcancel();
  return NULL;
}

static void cancel_in_malloc_stats(void) {
  bool finished = false;
  void *result;
  pthread_join(start_thread(print_though_cancelled, &finished), &result);
  CHECK(finished && result == PTHREAD_CANCELED);
}

TEST_ONCE(malloc_stats_is_no_cancellation_point) {
  char text[512];
  CHECK_EQ(run_captured(cancel_in_malloc_stats, text, sizeof text), 0);
  CHECK_CONTAINS(text, "in use bytes");
}
#endif

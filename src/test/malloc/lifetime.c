/* The moments of a process's life at which a replacement of malloc tends to break. */
#include <dlfcn.h>
#include <malloc.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

#include "early.h"
#include "support/test.h"

/* Leaves enough free memory behind to give decay work. */
static void churn(size_t count) {
  void **blocks = malloc(count * sizeof(void *));
  CHECK(blocks != NULL);
  for (size_t i = 0; i < count; i++) {
    size_t size = i % 100 ? 8 + i % 2000 : 200 * KIB;
    blocks[i] = malloc(size);
    stamp(blocks[i], 8, i);
  }
  for (size_t i = 0; i < count; i++) {
    check_stamp(blocks[i], 8, i);
    free(blocks[i]);
  }
  free(blocks);
}

static void churn_a_little(void) {
  churn(200);
}

static void *churn_a_lot(void *unused) {
  churn(20000);
  return unused;
}

static atomic_bool stopping;

static void *churn_until_stopped(void *unused) {
  while (!stopping)
    churn(2000);
  return unused;
}

static void *before_everything;

static void allocate_first(int count, char **words) {
  /* Older than the allocator's own handlers, these run last before a fork and first after it. */
  if (count > 1 && strcmp(words[1], "--restarted") == 0)
    pthread_atfork(churn_a_little, churn_a_little, churn_a_little);
  before_everything = calloc(1, 100);
}

/* These run before any library's constructor, the C library's included. */
__attribute__((section(".preinit_array"),
               used)) static void (*const preinit)(int, char **) = allocate_first;

TEST_ONCE(every_function_is_ours) {
  static const char *const NAMES[] = {"malloc",        "free",         "calloc",
                                      "realloc",       "reallocarray", "malloc_trim",
                                      "aligned_alloc", "memalign",     "posix_memalign",
                                      "valloc",        "pvalloc",      "malloc_usable_size"};
  for (size_t i = 0; i < LENGTH(NAMES); i++) {
    Dl_info info;
    CHECK(dladdr(dlsym(RTLD_DEFAULT, NAMES[i]), &info));
    CHECK_CONTAINS(info.dli_fname, "libslub_malloc");
  }
}

TEST_ONCE(blocks_from_before_main_are_ordinary) {
  CHECK(is_filled(before_everything, 100, 0));
  CHECK_GE(malloc_usable_size(before_everything), 100);
  void *grown = realloc(before_everything, 5000);
  CHECK(is_filled(grown, 100, 0));
  free(grown);
  CHECK_CONTAINS(early_text, "from a constructor");
}

static void *use_plugin(void *unused) {
  for (int round = 0; round < 4; round++) {
    void *plugin = dlopen("libmalloc_plugin.so", RTLD_NOW | RTLD_LOCAL);
    if (!plugin)
      FAIL("%s", dlerror());
    bool (*works)(void);
    *(void **)&works = dlsym(plugin, "plugin_works");
    CHECK(works && works());
    churn_a_lot(NULL);
    CHECK_EQ(dlclose(plugin), 0);
  }
  return unused;
}

TEST_ONCE(threads_load_and_unload_a_cxx_library) {
  run_threads(4, use_plugin);
}

static pthread_key_t key;
static atomic_int destructions;

/* Sets its value again, and so runs in every round of destructors, the very last included. */
static void free_and_come_back(void *value) {
  free(value);
  churn_a_little();
  destructions++;
  pthread_setspecific(key, malloc(100));
}

static void *leave_work_for_exit(void *unused) {
  pthread_setspecific(key, malloc(100));
  /* The C library frees this text itself, after all destructors. */
  CHECK(strerror(123456) != NULL);
  return unused;
}

TEST_ONCE(threads_allocate_while_they_exit) {
  CHECK_EQ(pthread_key_create(&key, free_and_come_back), 0);
  for (int round = 0; round < 10; round++)
    run_threads(20, leave_work_for_exit);
  CHECK_EQ(destructions, 200 * sysconf(_SC_THREAD_DESTRUCTOR_ITERATIONS));
}

/* A library's constructor can register them before the first call to malloc. */
TEST_ONCE(the_oldest_fork_handlers_may_allocate) {
  if (!restarted())
    restart();
  pid_t child = fork();
  if (child == 0)
    _exit(0);
  check_child(child);
}

TEST_ONCE(children_forked_under_load_allocate) {
  pthread_atfork(churn_a_little, churn_a_little, churn_a_little);
  pthread_t threads[] = {start_thread(churn_until_stopped, NULL),
                         start_thread(churn_until_stopped, NULL)};
  void *inherited = malloc(3000);
  stamp(inherited, 3000, 1);
  for (size_t i = 0; i < scaled(100); i++) {
    pid_t child = fork();
    if (child == 0) {
      check_stamp(inherited, 3000, 1);
      free(inherited);
      churn_a_little();
      if (i % 20 == 0)
        join_thread(start_thread(churn_a_lot, NULL));
      exit(0);
    }
    check_child(child);
  }
  stopping = true;
  join_thread(threads[0]);
  join_thread(threads[1]);
  free(inherited);
}

static atomic_bool stream_is_held;

/* As getline does, when its line outgrows the buffer. */
static void *allocate_under_a_streams_lock(void *stream) {
  flockfile(stream);
  stream_is_held = true;
  sleep_ms(200);
  churn_a_little();
  funlockfile(stream);
  return NULL;
}

static void *flush_all_streams(void *unused) {
  CHECK_EQ(fflush(NULL), 0);
  return unused;
}

/* The fork waits for the list of streams, the flush for one stream, and its holder for the heap. */
TEST_ONCE(a_fork_may_wait_for_a_stream_whose_holder_allocates) {
  pthread_t holder = start_thread(allocate_under_a_streams_lock, stdin);
  while (!stream_is_held)
    sleep_ms(1);
  pthread_t flusher = start_thread(flush_all_streams, NULL);
  sleep_ms(50);
  pid_t child = fork();
  join_thread(start_thread(flush_all_streams, NULL));
  if (child == 0)
    _exit(0);
  check_child(child);
  join_thread(holder);
  join_thread(flusher);
}

TEST_ONCE(streams_stay_usable_after_a_fork_with_one_thread) {
  pid_t child = fork();
  join_thread(start_thread(flush_all_streams, NULL));
  if (child == 0)
    _exit(0);
  check_child(child);
}

TEST_ONCE(exit_runs_handlers_while_threads_allocate) {
  for (int round = 0; round < 20; round++) {
    pid_t child = fork();
    if (child == 0) {
      atexit(churn_a_little);
      start_thread(churn_until_stopped, NULL);
      start_thread(churn_until_stopped, NULL);
      sleep_ms((unsigned)round);
      exit(0);
    }
    check_child(child);
  }
}

/* A thread of the allocator's own that stayed would keep such a process alive for ever. */
TEST_ONCE(the_process_ends_after_pthread_exit_from_main) {
  pid_t child = fork_to_leave_main();
  if (child == 0) {
    start_thread(churn_a_lot, NULL);
    churn_a_lot(NULL);
    pthread_exit(NULL);
  }
  check_child(child);
}

/* The kernel allows unshare(CLONE_THREAD), as it does a new user namespace, to one thread alone. */
TEST_ONCE(a_program_with_one_thread_keeps_one) {
  for (int round = 0; round < 10; round++) {
    churn_a_lot(NULL);
    CHECK_EQ(status_field("Threads:"), 1);
    sleep_ms(20);
  }
  CHECK(unshare(CLONE_THREAD) == 0 || errno != EINVAL);
}

static void *park(void *unused) {
  pause();
  return unused;
}

TEST_ONCE(a_threaded_program_gets_its_memory_back_unasked) {
  enum { COUNT = 128 << 10 };
  void **blocks = scratch(COUNT, sizeof(void *));
  start_thread(park, NULL);
  size_t before = resident_bytes();
  for (size_t i = 0; i < COUNT; i++)
    blocks[i] = memset(malloc(KIB), 1, KIB);
  for (size_t i = 0; i < COUNT; i++)
    free(blocks[i]);
  while (resident_bytes() > before + 16 * MIB)
    sleep_ms(50);
}

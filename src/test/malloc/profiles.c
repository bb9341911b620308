/* The profiles that the options profile and profile-every ask for, in a process with one thread. */
#include <dirent.h>
#include <dlfcn.h>
#include <fnmatch.h>
#include <link.h>
#include <malloc.h>
#include <semaphore.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/test.h"

static char output[8192];

/* Goes on in a new, empty folder, and under these options. */
static void start(const char *options) {
  if (!restarted()) {
    char folder[] = "/tmp/slub4j-profiles-XXXXXX";
    CHECK(mkdtemp(folder) != NULL);
    setenv("PROFILES", folder, 1);
    char all[256];
    snprintf(all, sizeof all, "profile=%s/made, %s", folder, options);
    setenv("SLUB_OPTIONS", all, 1);
    restart();
  }
  const char *folder = getenv("PROFILES");
  CHECK(folder != NULL && chdir(folder) == 0);
}

/* The files that match, which are removed if that is asked for. */
static size_t files(const char *pattern, bool removes) {
  DIR *folder = opendir("made");
  size_t count = 0;
  for (struct dirent *entry; folder != NULL && (entry = readdir(folder)) != NULL;) {
    if (entry->d_type != DT_DIR && fnmatch(pattern, entry->d_name, 0) == 0) {
      count++;
      CHECK(!removes || unlinkat(dirfd(folder), entry->d_name, 0) == 0);
    }
  }
  CHECK(folder == NULL || closedir(folder) == 0);
  return count;
}

static size_t files_of(pid_t process, const char *occasion) {
  char pattern[64];
  snprintf(pattern, sizeof pattern, "malloc-%d-????????.%s.pprof", process, occasion);
  return files(pattern, false);
}

/* In another program, since any miss here might write one more. */
static _Noreturn void finish(void) {
  char *const none[] = {NULL};
  execle("/bin/rm", "rm", "-r", getenv("PROFILES"), NULL, none);
  FAIL("cannot run rm");
}

static void be_refused(void) {
  CHECK_FAILS(malloc(100 * MIB), NULL, ENOMEM);
}

TEST_ONCE(the_first_refusal_and_the_exit_each_have_one_in_each_process) {
  start("limit=32m");
  volatile size_t impossible = SIZE_MAX / 2;
  CHECK(malloc(impossible) == NULL);
  /* There is no room for the smaller block, so it stays as it is. */
  malloc_trim(0);
  void *shrunk = realloc(malloc(32 * MIB - 32 * KIB - mallinfo2().arena), 60000);
  CHECK_GE(malloc_usable_size(shrunk), MIB);
  free(shrunk);
  CHECK_EQ(files("*", false), 0);
  void **last = NULL;
  for (void **block; (block = malloc(4000)) != NULL; last = block)
    *block = last;
  CHECK_EQ(errno, ENOMEM);
  for (void **next; last != NULL; last = next) {
    next = *last;
    free(last);
  }
  CHECK_EQ(files("*.refusal.pprof", true), 1);
  be_refused();
  CHECK_EQ(files("*", false), 0);

  pid_t child = fork();
  if (child == 0) {
    CHECK_EQ(chdir("/"), 0);
    be_refused();
    exit(0);
  }
  check_child(child);
  CHECK_EQ(files_of(child, "refusal"), 1);
  CHECK_EQ(files_of(child, "exit"), 1);
  CHECK_EQ(files("*", false), 2);
  finish();
}

static void work_until(pid_t process, const char *occasion) {
  while (files_of(process, occasion) == 0) {
    free(malloc(MIB));
    sleep_ms(1);
  }
}

TEST_ONCE(only_the_last_four_regular_ones_stay) {
  start("profile-every=5ms");
  work_until(getpid(), "0000[1-9]?");
  CHECK_EQ(status_field("Threads:"), 1);
  CHECK_EQ(files_of(getpid(), "000001"), 0);
  pid_t child = fork();
  if (child == 0) {
    work_until(getpid(), "00000[1-9]");
    _exit(0);
  }
  check_child(child);
  CHECK_GE(files_of(child, "??????"), 1);
  CHECK_EQ(files_of(getpid(), "??????"), 4);
  CHECK_EQ(files(".*", false), 0);
  finish();
}

static void work_and_exit(void) {
  for (int i = 0; i < 20; i++) {
    errno = EDOM;
    free(malloc(MIB));
    CHECK_EQ(errno, EDOM);
    sleep_ms(2);
  }
  be_refused();
  exit(0);
}

static void check_one_complaint(void (*work)(void), const char *why) {
  CHECK_EQ(run_captured(work, output, sizeof output), 0);
  CHECK_CONTAINS(output, "slub4j: Cannot write a profile in \"/tmp/slub4j-profiles-");
  CHECK_CONTAINS(output, why);
  CHECK(strchr(output, '\n') == output + strlen(output) - 1);
}

static void work_with_a_file_in_the_way(void) {
  write_file("made", "");
  work_and_exit();
}

TEST_ONCE(a_folder_that_cannot_be_written_gets_one_message) {
  start("limit=32m, profile-every=1h");
  check_one_complaint(work_with_a_file_in_the_way, "it is no folder");
  finish();
}

static void work_with_small_files(void) {
  CHECK_EQ(setrlimit(RLIMIT_FSIZE, &(struct rlimit){400, 400}), 0);
  work_and_exit();
}

TEST_ONCE(a_file_that_does_not_fit_does_not_appear) {
  start("limit=32m");
  check_one_complaint(work_with_small_files, "there is no room for the file");
  CHECK_EQ(files("*", false), 0);
  finish();
}

static sem_t inside, may_leave;

static int stay_in_the_loader(struct dl_phdr_info *info, size_t size, void *unused) {
  (void)info, (void)size, (void)unused;
  sem_post(&inside);
  sem_wait(&may_leave);
  return 1;
}

static void *list_libraries(void *unused) {
  dl_iterate_phdr(stay_in_the_loader, NULL);
  return unused;
}

TEST_ONCE(a_child_needs_no_lock_that_the_loader_had_at_the_fork) {
  start("limit=32m, sample=off");
  CHECK(sem_init(&inside, 0, 0) == 0 && sem_init(&may_leave, 0, 0) == 0);
  pthread_t thread = start_thread(list_libraries, NULL);
  sem_wait(&inside);
  pid_t child = fork();
  if (child == 0) {
    be_refused();
    _exit(0);
  }
  check_child(child);
  sem_post(&may_leave);
  join_thread(thread);
  CHECK_EQ(files_of(child, "refusal"), 1);
  finish();
}

#define PRELOADED(name) (__extension__(__typeof__(&(name))) dlsym(RTLD_DEFAULT, #name))

static void *allocate_and_fork(void *number) {
  uint64_t random = (uintptr_t)number;
  void *blocks[64] = {0};
  for (size_t i = 0; i < scaled(100000); i++) {
    size_t slot = random_below(&random, LENGTH(blocks));
    free(blocks[slot]);
    blocks[slot] = malloc(1 + random_below(&random, i % 256 ? 2000 : 200000));
    if (i % 5000 != 0)
      continue;
    if (number == NULL) {
      pid_t child = fork();
      if (child == 0)
        _exit(PRELOADED(slub_malloc_write_profile)("made/child.pprof"));
      check_child(child);
    } else if (slot % 2 == 0) {
      CHECK_EQ(PRELOADED(slub_malloc_start_sampling)(1 + 100 * slot), 0);
    } else {
      PRELOADED(slub_malloc_stop_sampling)();
    }
  }
  for (size_t slot = 0; slot < LENGTH(blocks); slot++)
    free(blocks[slot]);
  return NULL;
}

TEST_ONCE(threads_may_start_stop_fork_and_allocate_at_once) {
  start("profile-every=10ms, limit=256m, decay=off");
  CHECK(mkdir("made", 0700) == 0 || errno == EEXIST);
  run_threads(4, allocate_and_fork);
  CHECK_EQ(files("child.pprof", false), 1);
  slub_stats stats;
  CHECK_EQ(PRELOADED(slub_malloc_stats)(&stats), 0);
  CHECK_LE(stats.live_bytes, MIB);
  CHECK_EQ(PRELOADED(slub_malloc_limit)(), 256 * MIB);
  free(malloc(2 * MIB));
  CHECK_GE(PRELOADED(slub_malloc_trim)(), 2 * MIB);
  finish();
}

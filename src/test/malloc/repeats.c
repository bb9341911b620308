/* With no decay thread, a load that repeats keeps its memory, and all else goes back at once. */
#include <sys/resource.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "support/test.h"

enum { OBJECTS = 300000, BLOCKS = 4 };

static void **slots;
static uint64_t random_state;

static time_t hours_skipped;

/* Takes the place of the C library's, for the allocator too, so that a test can skip ahead. */
/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): those are reserved. */
int clock_gettime(clockid_t clock, struct timespec *time) {
  int result = (int)syscall(SYS_clock_gettime, clock, time);
  time->tv_sec += hours_skipped * 3600;
  return result;
}

/* The rounds must fall within the decay time, however slow the machine. */
static void start(const char *options) {
  if (!restarted()) {
    setenv("SLUB_OPTIONS", options, 1);
    restart();
  }
  slots = scratch(OBJECTS, sizeof *slots);
}

static void *touched(size_t size) {
  char *block = malloc(size);
  CHECK(block != NULL);
  for (size_t at = 0; at < size; at += 4 * KIB)
    block[at] = 1;
  return block;
}

static void small_objects(void) {
  for (size_t i = 0; i < OBJECTS; i++) {
    size_t place = random_below(&random_state, i + 1);
    slots[i] = slots[place];
    slots[place] = touched(16 + i % 497);
  }
  for (size_t i = 0; i < OBJECTS; i++)
    free(slots[i]);
}

static void blocks_of_some_mib(void) {
  for (size_t i = 0; i < BLOCKS; i++)
    slots[i] = touched((8 + i) * MIB);
  for (size_t i = 0; i < BLOCKS; i++)
    free(slots[i]);
}

static void vast_blocks_at_random(void) {
  for (size_t i = 0; i < 40; i++) {
    void **slot = &slots[random_below(&random_state, BLOCKS)];
    free(*slot);
    *slot = touched(16 * MIB + random_below(&random_state, 24 * MIB));
  }
}

static size_t bytes_faulted_in(void) {
  struct rusage usage;
  CHECK_EQ(getrusage(RUSAGE_SELF, &usage), 0);
  return (size_t)usage.ru_minflt * page_size();
}

static void check_settles(void (*round)(void), size_t most) {
  round();
  round();
  size_t before = bytes_faulted_in();
  for (int i = 0; i < 4; i++)
    round();
  CHECK_LE(bytes_faulted_in() - before, most);
  CHECK_EQ(status_field("Threads:"), 1);
}

TEST_ONCE(small_objects_stay_from_the_third_round) {
  start("decay=1h");
  check_settles(small_objects, 8 * MIB); /* of 300 */
}

TEST_ONCE(blocks_of_some_mib_stay_from_the_third_round) {
  start("decay=1h");
  check_settles(blocks_of_some_mib, 2 * MIB); /* of 150 */
}

TEST_ONCE(vast_blocks_replaced_at_random_reuse_their_pages) {
  start("decay=1h");
  check_settles(vast_blocks_at_random, 128 * MIB); /* of 4,500 */
}

static void *allocate_and_park(void *unused) {
  free(malloc(MIB));
  pause();
  return unused;
}

TEST_ONCE(a_forked_worker_learns_too) {
  start("decay=1h");
  start_thread(allocate_and_park, NULL);
  pid_t child = fork();
  if (child == 0) {
    check_settles(blocks_of_some_mib, 2 * MIB);
    _exit(0);
  }
  check_child(child);
}

TEST_ONCE(a_round_that_is_somewhat_larger_stays_too) {
  start("decay=1h");
  check_settles(blocks_of_some_mib, 2 * MIB);
  void *extra = touched(16 * MIB);
  blocks_of_some_mib();
  size_t peak = resident_bytes();
  free(extra);
  CHECK_GE(resident_bytes(), peak - 2 * MIB);
}

TEST_ONCE(a_larger_burst_after_a_cycle_goes_back_at_once) {
  start("decay=1h");
  size_t before = resident_bytes();
  check_settles(blocks_of_some_mib, 2 * MIB);
  free(touched(200 * MIB));
  CHECK_LE(resident_bytes(), before + 16 * MIB);
}

TEST_ONCE(a_buffer_that_doubles_by_copying_is_one_burst) {
  start("decay=1h");
  size_t before = resident_bytes();
  void *buffer = NULL;
  for (size_t size = MIB; size <= 256 * MIB; size *= 2) {
    void *larger = touched(size);
    free(buffer);
    buffer = larger;
  }
  free(buffer);
  CHECK_LE(resident_bytes(), before + 16 * MIB);
}

TEST_ONCE(a_cycle_that_has_stopped_goes_back_at_a_later_miss) {
  start("decay=1h");
  size_t before = resident_bytes();
  for (int round = 0; round < 5 && resident_bytes() < before + 32 * MIB; round++)
    blocks_of_some_mib();
  CHECK_GE(resident_bytes(), before + 32 * MIB);
  hours_skipped += 3;
  free(malloc(MIB));
  CHECK_LE(resident_bytes(), before + 16 * MIB);
  hours_skipped += 3;
  blocks_of_some_mib(); /* too late to count as the same load */
  CHECK_LE(resident_bytes(), before + 16 * MIB);
}

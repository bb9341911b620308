/* One buffer that grows by realloc, under each limit that a process can have on its memory. */
#include <malloc.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "growing.h"
#include "support/test.h"

static void check_growth_under(int resource) {
  CHECK_EQ(setrlimit(resource, &(struct rlimit){2 * GIB, 2 * GIB}), 0);
  for (int round = 0; round < 3; round++)
    check_a_buffer_reaches_most_of(2 * GIB);
}

TEST_ONCE(a_growing_buffer_reaches_most_of_an_address_limit) {
  check_growth_under(RLIMIT_AS);
}

TEST_ONCE(a_growing_buffer_reaches_most_of_a_data_limit) {
  check_growth_under(RLIMIT_DATA);
}

TEST_ONCE(a_growing_buffer_reaches_most_of_the_heaps_limit) {
  if (!restarted()) {
    setenv("SLUB_OPTIONS", "limit=1g, sample=1m", 1);
    restart();
  }
  check_a_buffer_reaches_most_of(GIB);
  CHECK_LE(mallinfo2().uordblks, MIB);
}

TEST_ONCE(a_buffer_that_the_kernel_will_not_move_stays_whole) {
  deny_system_call(SYS_mremap, EPERM);
  CHECK_EQ(setrlimit(RLIMIT_AS, &(struct rlimit){GIB, GIB}), 0);
  CHECK_GE(grow_a_buffer_until_refused(), GIB / 3);
}

TEST_ONCE(a_vast_block_goes_back_under_a_limit_that_it_exceeds) {
  void *block = malloc(600 * MIB);
  CHECK_EQ(setrlimit(RLIMIT_AS, &(struct rlimit){400 * MIB, 400 * MIB}), 0);
  free(block);
  CHECK((block = malloc(200 * MIB)) != NULL);
  free(block);
}

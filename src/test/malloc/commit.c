/* Strict overcommit. These change the whole machine, so they run only in scripts/test-numa's guest.
 */
#include <sys/wait.h>
#include <unistd.h>

#include "growing.h"
#include "support/test.h"

static void leave_room_to_commit(size_t bytes) {
  char kibibytes[32];
  snprintf(kibibytes, sizeof kibibytes, "%zu",
           proc_field("/proc/meminfo", "Committed_AS:") + bytes / KIB);
  write_file("/proc/sys/vm/overcommit_kbytes", kibibytes);
  write_file("/proc/sys/vm/overcommit_memory", "2");
}

static int count_workers(const char *options) {
  setenv("SLUB_OPTIONS", options, 1);
  pid_t child = fork();
  if (child == 0)
    _exit(execlp("slub_workers", "slub_workers", NULL) + 1);
  int status;
  CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status));
  note("%d with %s", WEXITSTATUS(status), options);
  return WEXITSTATUS(status);
}

/* With several nodes, malloc has a second heap. */
TEST_ONCE(idle_workers_are_charged_little) {
  leave_room_to_commit(990 * MIB);
  CHECK_GE(count_workers("numa=off"), 111);
  CHECK_GE(count_workers("numa=nearest"), 75);
}

/* The guest is small, and no block there may be much over 1 GiB. */
#define ROOM (1250 * MIB)

/* Restarts, since the mode decides how a mapping is charged when it is made. */
TEST_ONCE(a_growing_buffer_reaches_most_of_what_may_be_committed) {
  if (!restarted()) {
    leave_room_to_commit(ROOM);
    restart();
  }
  check_a_buffer_reaches_most_of(ROOM);
}

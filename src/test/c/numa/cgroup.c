/* What a real cgroup limits, and what it is charged. It mounts, so it runs only in the guest. */
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "api/binding.h"
#include "support/os_hooks.h"
#include "support/test.h"

#define CGROUPS "/sys/fs/cgroup"

/* Moves this process to the group "service" below a new one. Then it is in that new one's folder.
 */
static void join_pod(const char *name) {
  CHECK(mount("none", CGROUPS, "cgroup2", 0, NULL) == 0 || errno == EBUSY);
  write_file(CGROUPS "/cgroup.subtree_control", "+memory");
  CHECK(chdir(CGROUPS) == 0 && mkdir(name, 0700) == 0 && chdir(name) == 0);
  CHECK_EQ(mkdir("service", 0700), 0);
  write_file("service/cgroup.procs", "0");
}

TEST_ONCE(a_share_follows_the_lowest_limit_of_a_real_cgroup) {
  join_pod("limited");
  CHECK_GE(binding_heap_limit(new_heap("limit=50%")), 200 * MIB);
  write_file("memory.max", "128M");
  CHECK_EQ(binding_heap_limit(new_heap("limit=50%")), 64 * MIB);
  write_file("memory.high", "64M");
  CHECK_EQ(binding_heap_limit(new_heap("limit=50%")), 32 * MIB);
}

static size_t charged(void) {
  return proc_field("memory.current", "");
}

/* Of 128 MiB of blocks, frees all but one in a thousand. */
static slub_heap *leave_few_survivors(const char *pod, const char *options) {
  enum { COUNT = 128 << 10 };
  void **blocks = scratch(COUNT, sizeof *blocks);
  write_file("/sys/kernel/mm/transparent_hugepage/enabled", "madvise");
  write_file("/proc/sys/vm/compact_memory", "1");
  join_pod(pod);
  pin(0);
  slub_heap *heap = new_heap(options);
  for (size_t i = 0; i < COUNT; i++)
    CHECK((blocks[i] = slub_heap_alloc(heap, KIB)) != NULL);
  if (proc_field("memory.stat", "anon_thp") < 32 * MIB)
    skip("the guest has too few free huge pages");
  for (size_t i = 0; i < COUNT; i++)
    if (i % 1000 != 0)
      slub_heap_free(heap, blocks[i]);
  return heap;
}

TEST_ONCE(the_charge_falls_with_a_trim) {
  slub_heap_trim(leave_few_survivors("trimmed", "decay=off"));
  note("%zu MiB charged", charged() / MIB);
  CHECK_LE(charged(), 16 * MIB);
}

TEST_ONCE(the_charge_falls_by_decay) {
  leave_few_survivors("decayed", NULL);
  while (charged() > 16 * MIB)
    sleep_ms(50);
}

TEST_ONCE(the_charge_falls_where_decay_has_no_thread) {
  os_hooks_refuse_threads();
  leave_few_survivors("unattended", NULL);
  note("%zu MiB charged", charged() / MIB);
  CHECK_LE(charged(), 32 * MIB);
}

/* A limit that is a share, in a real cgroup. It mounts, so it runs only in the guest. */
#include <sys/mount.h>
#include <sys/stat.h>

#include "api/binding.h"
#include "support/test.h"

#define CGROUPS "/sys/fs/cgroup"

TEST_ONCE(a_share_follows_the_limit_of_a_real_cgroup) {
  CHECK_EQ(mount("none", CGROUPS, "cgroup2", 0, NULL), 0);
  write_file(CGROUPS "/cgroup.subtree_control", "+memory");
  CHECK(mkdir(CGROUPS "/pod", 0700) == 0 && mkdir(CGROUPS "/pod/service", 0700) == 0);
  write_file(CGROUPS "/pod/service/cgroup.procs", "0");
  CHECK_GE(binding_heap_limit(new_heap("limit=50%")), 200 * MIB);
  write_file(CGROUPS "/pod/memory.max", "128M");
  CHECK_EQ(binding_heap_limit(new_heap("limit=50%")), 64 * MIB);
}

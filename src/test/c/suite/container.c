/* limit=50% and the like, against made-up /proc and cgroup files. */
#include "os/container.h"

#include <ftw.h>
#include <sys/stat.h>

#include "support/test.h"

static char root[] = "/tmp/slub-container-XXXXXX";

static void put(const char *name, const char *text) {
  char path[256];
  snprintf(path, sizeof path, "%s/%s", root, name);
  for (char *slash = strchr(path + strlen(root) + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    *slash = '\0';
    mkdir(path, 0700);
    *slash = '/';
  }
  char line[128];
  snprintf(line, sizeof line, "%s\n", text);
  write_file(path, line);
}

static int remove_one(const char *path, const struct stat *status, int kind, struct FTW *place) {
  (void)status;
  (void)kind;
  (void)place;
  return remove(path);
}

TEST_ONCE(the_ceiling_is_the_lowest_cgroup_limit_else_the_machines_memory) {
  CHECK(mkdtemp(root) != NULL);
  put("proc/meminfo", "MemTotal:    2000 kB");
  CHECK_EQ(os_memory_ceiling(root), 2048000);
  put("proc/self/cgroup", "0::/a/b");
  put("sys/fs/cgroup/a/b/memory.max", "max");
  CHECK_EQ(os_memory_ceiling(root), 2048000);
  put("sys/fs/cgroup/a/memory.max", "1500000");
  CHECK_EQ(os_memory_ceiling(root), 1500000);
  put("sys/fs/cgroup/a/b/memory.max", "1000000");
  CHECK_EQ(os_memory_ceiling(root), 1000000);
  put("sys/fs/cgroup/a/memory.high", "900000");
  CHECK_EQ(os_memory_ceiling(root), 900000);

  put("proc/self/cgroup", "4:memory:/docker/1\n0::/a/b");
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712");
  CHECK_EQ(os_memory_ceiling(root), 2048000);
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "500000");
  CHECK_EQ(os_memory_ceiling(root), 500000);
  CHECK_EQ(nftw(root, remove_one, 8, FTW_DEPTH), 0);
}

TEST_ONCE(a_limit_may_be_a_share_or_in_quotes) {
  CHECK_EQ(binding_heap_limit(new_heap("limit=50%")), os_memory_ceiling("") / 2);
  CHECK_EQ(binding_heap_limit(new_heap("'limit=\"512Mi\", decay=off'")), 512 * MIB);
}

/* Reads /proc, and the cgroup files at their usual mount points. */
#include "os/container.h"

#include <string.h>
#include <sys/sysinfo.h>

#include "base/bits.h"
#include "base/text.h"
#include "os/process.h"

enum { PATH_BYTES = 1024 };

static size_t machine_memory(const char *root) {
  char bytes[PATH_BYTES];
  char line[64];
  struct text path = text_over(bytes, sizeof bytes);
  text_add(&path, "%s/proc/meminfo", root);
  if (os_read_file(bytes, line, sizeof line) &&
      strncmp(line, "MemTotal:", strlen("MemTotal:")) == 0) {
    const char *at = line + strcspn(line, "0123456789");
    return text_number(&at) * KIB;
  }
  struct sysinfo info;
  return sysinfo(&info) == 0 ? (size_t)info.totalram * info.mem_unit : 0;
}

/* A container may see only the top of its group's path, as the mount itself. */
static size_t lowest_limit(const char *root, const char *mount, const char *group,
                           const char *file) {
  size_t lowest = SIZE_MAX;
  for (size_t length = strcspn(group, "\n") + 1; length-- > 0;) {
    if (length != 0 && strchr("/\n", group[length]) == NULL) {
      continue;
    }
    char bytes[PATH_BYTES];
    char value[32];
    struct text path = text_over(bytes, sizeof bytes);
    text_add(&path, "%s/sys/fs/cgroup%s%.*s/%s", root, mount, (int)length, group, file);
    const char *at = value;
    size_t limit = os_read_file(bytes, value, sizeof value) ? text_number(&at) : 0;
    lowest = limit != 0 ? min_size(lowest, limit) : lowest;
  }
  return lowest;
}

size_t os_memory_ceiling(const char *root) {
  size_t ceiling = machine_memory(root);
  char bytes[PATH_BYTES];
  char groups[4096];
  struct text path = text_over(bytes, sizeof bytes);
  text_add(&path, "%s/proc/self/cgroup", root);
  if (!os_read_file(bytes, groups, sizeof groups)) {
    return ceiling;
  }
  const char *first = strstr(groups, ":memory:");
  if (first != NULL) {
    return min_size(ceiling, lowest_limit(root, "/memory", first + strlen(":memory:"),
                                          "memory.limit_in_bytes"));
  }
  const char *second = strstr(groups, "0::");
  if (second == NULL) {
    return ceiling;
  }
  /* Above memory.high the kernel slows the process down, and above memory.max it kills it. */
  const char *group = second + strlen("0::");
  return min_size(ceiling, min_size(lowest_limit(root, "", group, "memory.high"),
                                    lowest_limit(root, "", group, "memory.max")));
}

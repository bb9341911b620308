/* Reads the nodes from sysfs, by itself or through libnuma. */
#include "os/nodes.h"

#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/bits.h"
#include "base/text.h"
#include "os/process.h"

#define NODES_FOLDER "/sys/devices/system/node"

/* For a list like "0-1,4". */
static bool is_listed(const char *list, size_t number) {
  for (const char *at = list; *at >= '0' && *at <= '9'; at += *at == ',') {
    size_t first = text_number(&at);
    size_t last = first;
    if (*at == '-') {
      at++;
      last = text_number(&at);
    }
    if (first <= number && number <= last) {
      return true;
    }
  }
  return false;
}

size_t nodes_online(bool online[NODE_NUMBERS]) {
  char list[1024];
  size_t count = 0;
  bool known = os_read_file(NODES_FOLDER "/online", list, sizeof list);
  for (size_t number = 0; known && number < NODE_NUMBERS; number++) {
    if (is_listed(list, number)) {
      online[number] = true;
      count++;
    }
  }
  return count;
}

static bool read_node_file(int number, const char *name, char *bytes, size_t capacity) {
  char path[sizeof NODES_FOLDER + 48];
  snprintf(path, sizeof path, NODES_FOLDER "/node%d/%s", number, name);
  return os_read_file(path, bytes, capacity);
}

static size_t field_bytes(const char *meminfo, const char *name) {
  const char *at = strstr(meminfo, name);
  if (at == NULL) {
    return 0;
  }
  at += strcspn(at, "0123456789");
  return text_number(&at) * KIB;
}

size_t nodes_headroom(int number) {
  char meminfo[1024];
  if (!read_node_file(number, "meminfo", meminfo, sizeof meminfo)) {
    return SIZE_MAX;
  }
  /* Cached files can be dropped. The margin covers the kernel's watermarks. */
  size_t available = field_bytes(meminfo, "MemFree:") + field_bytes(meminfo, "Inactive(file):") +
                     field_bytes(meminfo, "Active(file):");
  size_t margin = 24 * MIB + field_bytes(meminfo, "MemTotal:") / 64;
  return available > margin ? available - margin : 0;
}

static int read_node_of_cpu(int cpu) {
  bool online[NODE_NUMBERS] = {0};
  char list[4096];
  nodes_online(online);
  for (int number = 0; number < NODE_NUMBERS; number++) {
    if (online[number] && read_node_file(number, "cpulist", list, sizeof list) &&
        is_listed(list, (size_t)cpu)) {
      return number;
    }
  }
  return -1;
}

/* The file has a distance for each node that is online. */
static int read_distance(int from, int to) {
  bool online[NODE_NUMBERS] = {0};
  char row[4096];
  size_t distance = 0;
  nodes_online(online);
  const char *at = read_node_file(from, "distance", row, sizeof row) ? row : "";
  for (int number = 0; number <= to; number++) {
    at += strspn(at, " ");
    distance = online[number] ? text_number(&at) : distance;
  }
  return (int)distance;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is libnuma's. */
static long long read_node_size(int number, long long *unused) {
  (void)unused;
  char meminfo[1024];
  bool known = read_node_file(number, "meminfo", meminfo, sizeof meminfo);
  return known ? (long long)field_bytes(meminfo, "MemTotal:") : -1;
}

static long call_mbind(void *base, unsigned long size, int policy, const unsigned long *mask,
                       unsigned long bits, unsigned flags) {
  return syscall(SYS_mbind, base, size, policy, mask, bits, flags);
}

/* libnuma prints warnings, or exits, when a file that it wants is missing. */
static bool are_files_readable(const bool online[NODE_NUMBERS]) {
  char bytes[8];
  bool readable = os_read_file("/proc/self/status", bytes, sizeof bytes);
  for (int number = 0; readable && number < NODE_NUMBERS; number++) {
    readable = !online[number] || (read_node_file(number, "meminfo", bytes, sizeof bytes) &&
                                   read_node_file(number, "distance", bytes, sizeof bytes) &&
                                   read_node_file(number, "cpumap", bytes, sizeof bytes));
  }
  return readable;
}

static bool find(void *library, const char *name, void *function) {
  void *symbol = dlsym(library, name);
  memcpy(function, &symbol, sizeof symbol);
  return symbol != NULL;
}

static bool load(struct node_facts *numa) {
  void *library = dlopen("libnuma.so.1", RTLD_NOW | RTLD_LOCAL);
  return library != NULL && find(library, "numa_node_of_cpu", &numa->node_of_cpu) &&
         find(library, "numa_distance", &numa->distance) &&
         find(library, "numa_node_size64", &numa->node_size) && find(library, "mbind", &numa->bind);
}

bool nodes_describe(struct node_facts *facts, const bool online[NODE_NUMBERS], bool library) {
  if (!are_files_readable(online)) {
    return false;
  }
  if (!library || !load(facts)) {
    *facts = (struct node_facts){read_node_of_cpu, read_distance, read_node_size, call_mbind};
  }
  return true;
}

/* Makes a topology of the nodes that the process may use, and binds pages to them. */
#include "os/numa.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/bits.h"
#include "os/filter.h"
#include "os/nodes.h"
#include "os/process.h"

/* From numaif.h, which need not be installed. */
enum { POLICY_DEFAULT, POLICY_PREFERRED, POLICY_BIND, POLICY_LOCAL = 4, POLICY_MODES = 0xff };
enum { ALLOWED_BY_CPUSET = 4, RELATIVE_NODES = 1 << 14 };
#ifndef SYS_set_mempolicy_home_node
#define SYS_set_mempolicy_home_node 450 /* Linux 5.17 */
#endif

struct node_mask {
  unsigned long words[NODE_NUMBERS / 64];
};

static bool has_node(const struct node_mask *mask, int number) {
  return (mask->words[number / 64] >> (number % 64)) & 1;
}

static void add_node(struct node_mask *mask, int number) {
  mask->words[number / 64] |= 1UL << (number % 64);
}

/* Atomic. NULL until a machine with several nodes has been discovered. */
static __typeof__(((struct node_facts *)0)->bind) bind_pages;

void numa_flatten(struct topology *topology) {
  bool online[NODE_NUMBERS] = {true};
  nodes_online(online);
  topology_simulate(topology, os_cpus_possible(), 1, 0);
  for (int number = 0; number < NODE_NUMBERS; number++) {
    topology->node_of_number[number] = online[number];
  }
}

bool numa_present(void) {
  bool online[NODE_NUMBERS] = {0};
  return nodes_online(online) > 1;
}

/* Forbids the nodes outside a mask, unless that would be all. */
static void confine(struct topology *topology, const struct node_mask *mask) {
  bool any = false;
  for (uint32_t node = 0; node < topology->nodes; node++) {
    any |= !topology->forbidden[node] && has_node(mask, topology->number[node]);
  }
  for (uint32_t node = 0; any && node < topology->nodes; node++) {
    topology->forbidden[node] |= !has_node(mask, topology->number[node]);
  }
}

/* True if the policy chooses among the allowed nodes, as to interleave or prefer them does. */
static bool follow_policy(struct topology *topology, bool strict) {
  struct node_mask mask = {0};
  int policy = POLICY_DEFAULT;
  if (syscall(SYS_get_mempolicy, NULL, &mask, NODE_NUMBERS + 1, NULL, ALLOWED_BY_CPUSET) == 0) {
    confine(topology, &mask);
  }
  if (syscall(SYS_get_mempolicy, &policy, &mask, NODE_NUMBERS + 1, NULL, 0) != 0) {
    return false;
  }
  int mode = policy & POLICY_MODES;
  if (mode == POLICY_DEFAULT || mode == POLICY_LOCAL) {
    return false;
  }
  /* A mask relative to the cpuset is for the kernel to read. */
  topology->confined = mode == POLICY_BIND && !(policy & RELATIVE_NODES);
  if (topology->confined) {
    confine(topology, &mask);
  }
  return !topology->confined && !strict;
}

/* Makes the node that all CPUs allocate from. The kernel spills over for it, so it lacks nothing.
 */
static void add_anywhere(struct topology *topology) {
  uint8_t added = (uint8_t)topology->nodes++;
  topology->number[added] = NODE_ANYWHERE;
  topology->nearest[added][0] = added;
  for (uint8_t node = 0; node < added; node++) {
    topology->nearest[node][added] = added;
    topology->nearest[added][node + 1] = node;
  }
  memset(topology->node_of_cpu, added, topology->cpus);
}

static uint8_t nearest_with_memory(const struct topology *topology, const struct node_facts *numa,
                                   int number, bool strict) {
  uint32_t nearest = 0;
  int least = INT_MAX;
  for (uint32_t node = 0; node < topology->nodes; node++) {
    int other = topology->number[node];
    int distance = other == number ? -1 : numa->distance(number, other);
    if (distance < least && (!topology->forbidden[node] || (strict && other == number))) {
      least = distance;
      nearest = node;
    }
  }
  return (uint8_t)nearest;
}

/* Once for the process. */
static void warn_if(bool strict, const char *message) {
  static bool warned;
  if (strict && !exchange(&warned, true)) {
    os_log(message);
  }
}

bool numa_discover(struct topology *topology, bool strict) {
  bool online[NODE_NUMBERS] = {0};
  struct node_facts numa;
  if (nodes_online(online) < 2) {
    return false;
  }
  if (!nodes_describe(&numa, online, strict || os_may_call_anything())) {
    warn_if(strict,
            "numa=strict has no effect, since the nodes cannot be read. Allow the process to "
            "read /sys/devices/system/node and /proc/self/status.");
    return false;
  }
  for (int number = 0; number < NODE_NUMBERS && topology->nodes < NODES_MAX; number++) {
    if (online[number] && numa.node_size(number, NULL) > 0) {
      topology->number[topology->nodes++] = number;
    }
  }
  if (topology->nodes == 0) {
    return false;
  }
  topology_rank(topology, numa.distance);
  bool leave_to_policy = follow_policy(topology, strict);
  for (int number = 0; number < NODE_NUMBERS; number++) {
    if (online[number]) {
      topology->node_of_number[number] = nearest_with_memory(topology, &numa, number, strict) + 1;
    }
  }
  topology->cpus = os_cpus_possible();
  for (uint32_t cpu = 0; cpu < topology->cpus; cpu++) {
    int node = topology_node(topology, numa.node_of_cpu((int)cpu));
    topology->node_of_cpu[cpu] = node < 0 ? 0 : (uint8_t)node;
  }
  store_release(&bind_pages, numa.bind);
  topology->bound = topology->nodes > 1;
  if (topology->bound && leave_to_policy && topology->nodes < NODES_MAX) {
    add_anywhere(topology);
  }
  return true;
}

/* To ask for `strict` is to say that the calls are allowed. */
static bool may_bind(const struct binding *binding) {
  return binding->topology->bound && load_acquire(&bind_pages) != NULL &&
         (binding->strict || os_may_call_anything());
}

bool numa_bind_range(const struct binding *binding, void *base, size_t size) {
  const struct topology *topology = binding->topology;
  uint32_t node = binding->node;
  bool strict = binding->strict;
  int number = topology->number[node];
  if (number == NODE_ANYWHERE || !may_bind(binding)) {
    return true;
  }
  /* A mere preference would let the kernel spill onto nodes that the policy forbids. */
  bool among_allowed = topology->confined && !strict;
  struct node_mask mask = {0};
  for (uint32_t other = 0; other < topology->nodes; other++) {
    if (other == node || (among_allowed && !topology->forbidden[other])) {
      add_node(&mask, topology->number[other]);
    }
  }
  int policy = strict || among_allowed ? POLICY_BIND : POLICY_PREFERRED;
  /* The kernel reads one bit fewer than it is told. */
  if (load_acquire(&bind_pages)(base, size, policy, mask.words, NODE_NUMBERS + 1, 0) != 0) {
    int error = errno;
    warn_if(strict && error != EINVAL && error != ENOMEM,
            "numa=strict cannot bind memory, since mbind is denied. So each page lies on the node "
            "that first touches it. Allow mbind; in Docker, add --cap-add SYS_NICE.");
    return error != EINVAL;
  }
  if (among_allowed) {
    syscall(SYS_set_mempolicy_home_node, base, size, number, 0);
  }
  return true;
}

void numa_unbind_range(const struct binding *binding, void *base, size_t size) {
  if (may_bind(binding)) {
    load_acquire (&bind_pages)(base, size, POLICY_DEFAULT, NULL, 0, 0);
  }
}

/* Builds made-up topologies, and ranks nodes by distance. */
#include "os/topology.h"

#include <stdlib.h>

void topology_rank(struct topology *topology, int (*distance)(int from, int to)) {
  const int *number = topology->number;
  for (uint32_t node = 0; node < topology->nodes; node++) {
    uint8_t *order = topology->nearest[node];
    uint32_t ranked = 1;
    order[0] = (uint8_t)node;
    for (uint32_t other = 0; other < topology->nodes; other++) {
      if (other == node) {
        continue;
      }
      int far = distance(number[node], number[other]);
      uint32_t place = ranked++;
      for (; place > 1 && distance(number[node], number[order[place - 1]]) > far; place--) {
        order[place] = order[place - 1];
      }
      order[place] = (uint8_t)other;
    }
  }
}

static int difference(int from, int to) {
  return abs(from - to);
}

void topology_simulate(struct topology *topology, uint32_t cpus, uint32_t nodes,
                       size_t node_bytes) {
  topology->cpus = cpus;
  topology->nodes = nodes;
  topology->node_bytes = node_bytes;
  for (uint32_t node = 0; node < nodes; node++) {
    topology->number[node] = (int)node;
    topology->node_of_number[node] = (uint8_t)(node + 1);
  }
  for (uint32_t cpu = 0; cpu < cpus; cpu++) {
    topology->node_of_cpu[cpu] = (uint8_t)(cpu * nodes / cpus);
  }
  topology_rank(topology, difference);
}

/* The machine's nodes, through libnuma where it is installed. */
#pragma once

#include "os/topology.h"

/* Fills a zeroed topology with the machine as one node, which answers to every online number. */
void numa_flatten(struct topology *topology);

/* True if the kernel shows several nodes. */
bool numa_present(void);

/*
 * Fills a zeroed topology, or leaves it and returns false. It follows the caller's memory policy
 * and cpuset: unless `strict`, the nearest node serves for one that they forbid. May load
 * libnuma, which calls malloc.
 */
bool numa_discover(struct topology *topology, bool strict);

/* Where a range's pages should come from. */
struct binding {
  const struct topology *topology;
  uint32_t node;
  bool strict;
};

/*
 * Asks for that, if the topology is bound. False if the process may not use the node. Where the
 * call is denied or left out (see os/filter.h), first touch places the pages.
 */
bool numa_bind_range(const struct binding *binding, void *base, size_t size);
void numa_unbind_range(const struct binding *binding, void *base, size_t size);

/* The machine's nodes, through libnuma where it is installed and there is more than one. */
#pragma once

#include "os/topology.h"

/* Fills a zeroed topology with the machine as one node, which answers to every online number. */
void numa_flatten(struct topology *topology);

/* True if the kernel shows several nodes. */
bool numa_present(void);

/* Fills a zeroed topology, or leaves it and returns false. Loads libnuma, which calls malloc. */
bool numa_discover(struct topology *topology);

/* Asks that a range's pages come from a node. Where that is refused, first touch places them. */
void numa_bind_range(void *base, size_t size, int number, bool strict);
void numa_unbind_range(void *base, size_t size);

/* How much more a node can give before the kernel turns to others; SIZE_MAX if unknown. */
size_t numa_headroom(int number);

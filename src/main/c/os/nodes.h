/* What the kernel says of the machine's nodes, which go by its numbers here. */
#pragma once

#include "os/topology.h"

/* libnuma's functions, or stand-ins for them where it is missing or must not be loaded. */
struct node_facts {
  int (*node_of_cpu)(int cpu);
  int (*distance)(int from, int to);
  long long (*node_size)(int number, long long *free);
  long (*bind)(void *base, unsigned long size, int policy, const unsigned long *mask,
               unsigned long bits, unsigned flags);
};

/* Marks the nodes that are online, and returns how many there are. */
size_t nodes_online(bool online[NODE_NUMBERS]);

/*
 * False if the facts cannot be had. Loading libnuma calls malloc, and some of its versions call
 * set_mempolicy as they load. Where that could kill, go without `library`.
 */
bool nodes_describe(struct node_facts *facts, const bool online[NODE_NUMBERS], bool library);

/* How much more a node can give before the kernel turns to others; SIZE_MAX if unknown. */
size_t nodes_headroom(int number);

/* What the parts of the model share. */
#pragma once

#include "include/slub.h"
#include "model/ledger.h"
#include "model/script.h"

enum kind { PLAIN, LIKE_LAST, UNMERGED, LINE_ALIGNED, BOUND, CONSTRUCTED, RECLAIMING, LIMITED };

/* Values of the argument "debug". */
enum { ALL_ZONES = 4, FAILING = 7 };

extern struct cache {
  slub_cache *handle; /* NULL while there is none */
  slub_cache *closed; /* waits for its dispose */
  enum kind kind;
  size_t size, align, limit;
  slub_cache_info info;
  long constructed; /* less those destroyed */
} caches[SCRIPT_CACHES];

extern struct model {
  slub_heap *heap;
  bool simulated;
  bool damaged; /* a slab may have been set aside, and then stays */
  bool fast;
  bool doubled;    /* a second free has gone unseen, so counts are off and damage may show */
  bool unreported; /* and nothing has been said of it yet */
  uint32_t debug;
  uint32_t nodes;
  size_t node_bytes, limit, budget;
  size_t last_size;
  uint64_t next_tag;
  uint64_t os_failures; /* when the present operation began */
  uint32_t constructor_countdown;
  bool constructor_failed;
  int faults;
  slub_fault_kind fault;
  slub_stats earlier;
} model;

void free_through(int owner, void *address, bool by_hit);

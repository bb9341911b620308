/* A heap's life, from creation to disposal. */
#pragma once

#include "heap/heap.h"

/* How to make a heap, beyond its options. */
struct plan {
  bool is_malloc;
  bool for_runtime; /* which warns of settings, and writes profiles, by itself */
  bool flat;        /* do not load libnuma */
  uint32_t simulated_cpus, simulated_nodes;
  size_t simulated_node_bytes;
};

/* Calls no malloc if the plan is flat and for malloc. */
slub_heap *heap_create(const struct options *options, struct plan plan);

/* For a heap that has no caller to refuse: SLUB_OPTIONS, or else the defaults and a complaint. */
struct options heap_options_from_environment(void);

/* Loads the unwinder, if the options need stacks. Calls malloc. */
void heap_prepare_stacks(const slub_heap *heap);

/* The same from text, which SLUB_OPTIONS overrides. */
slub_heap *heap_create_from(const char *given, struct plan plan);

/* The two steps that api/binding.h describes. */
void heap_close(slub_heap *heap);
void heap_dispose(slub_heap *heap);

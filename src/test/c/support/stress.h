/* A load that notices an object handed out twice. */
#pragma once

#include "include/slub.h"

enum stress_trouble {
  STRESS_SIGNALS = 1,   /* interrupts the workers, which aborts critical sections */
  STRESS_MIGRATION = 2, /* the workers keep changing CPU */
  STRESS_TRIMS = 4,     /* trims, shrinks, decays, validates and reads statistics meanwhile */
  STRESS_CHURN = 8,     /* creates and destroys aliases of the caches in use */
  STRESS_ALL = 15,
  STRESS_REFUSALS = 16, /* the heap has a limit, so ENOMEM is no failure */
  STRESS_SAMPLING = 32  /* with the trims, starts and stops sampling */
};

/*
 * Each thread makes `operations` calls on caches and blocks, stamps what it gets, and passes part
 * of it to the others. At the end nothing is live and a trim leaves the heap empty.
 */
void stress(slub_heap *heap, size_t threads, size_t operations, unsigned trouble);

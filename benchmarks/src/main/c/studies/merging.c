/* Measures the memory that merging caches saves. */
#include <stdio.h>
#include <string.h>

#include "studies/studies.h"

void study_merging(void) {
  slub_cache_options options = {.flags = variant_is("merged") ? 0 : SLUB_NO_MERGE};
  slub_heap *heap = must(slub_heap_create(NULL));
  uint64_t random = random_seed(0);
  double before = resident_mib();
  for (uint64_t i = 0; i < argument("caches"); i++) {
    char name[32];
    snprintf(name, sizeof name, "type-%ju", (uintmax_t)i);
    size_t size = 8 + random_below(random_next(&random), 249);
    slub_cache *cache = must(slub_cache_create(heap, name, size, &options));
    for (uint64_t left = argument("live"); left > 0; left--)
      memset(must(slub_cache_alloc(cache)), 1, size);
  }
  double resident = resident_mib() - before;
  slub_stats stats;
  slub_heap_stats(heap, SLUB_ANY_NODE, &stats);
  printf(", \"live_mib\": %.3f, \"held_mib\": %.3f, \"resident_mib\": %.3f",
         (double)stats.live_bytes / MIB, (double)stats.held_bytes / MIB, resident);
}

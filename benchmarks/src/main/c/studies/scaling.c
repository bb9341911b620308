/* Does the same work on more objects, for counting instructions. */
#include <stdio.h>

#include "studies/studies.h"

struct entry {
  slub_cache *cache;
  void *object;
};

/*
 * Each round frees a random quarter of the objects and then replaces them, which is more than the
 * sheaves hold: the slabs and their lists do work, and any search among them shows.
 */
void study_scaling(void) {
  size_t cache_count = argument("caches");
  size_t live = argument("live");
  slub_heap *heap = must(slub_heap_create("decay=off"));
  slub_cache **caches = table(cache_count, sizeof(void *));
  for (size_t i = 0; i < cache_count; i++) {
    char name[32];
    snprintf(name, sizeof name, "type-%zu", i);
    slub_cache_options options = {.flags = SLUB_NO_MERGE};
    caches[i] = must(slub_cache_create(heap, name, 32 + i % 10 * 32, &options));
  }

  struct entry *entries = table(live, sizeof *entries);
  uint64_t random = random_seed(0);
  size_t count = 0;
  for (uint64_t done = 0; done < argument("ops"); done += live / 4) {
    for (; count < live; count++) {
      slub_cache *cache = caches[random_below(random_next(&random), cache_count)];
      entries[count] = (struct entry){cache, must(slub_cache_alloc(cache))};
    }
    while (count > live - live / 4) {
      struct entry *entry = &entries[random_below(random_next(&random), count)];
      slub_cache_free(entry->cache, entry->object);
      *entry = entries[--count];
    }
  }
}

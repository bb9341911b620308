/* Makes heaps for tests, and catches their faults. */
#include "support/heaps.h"

#include <stdio.h>
#include <stdlib.h>

#include "api/binding.h"
#include "support/check.h"

static slub_heap *heaps[64];
static size_t heap_count;

static slub_heap *track(slub_heap *heap) {
  CHECK(heap != NULL);
  CHECK(heap_count < LENGTH(heaps));
  return heaps[heap_count++] = heap;
}

slub_heap *new_heap(const char *options) {
  return track(slub_heap_create(options));
}

slub_heap *simulated_heap(const char *options, uint32_t cpus, uint32_t nodes, size_t node_bytes) {
  return track(binding_heap_simulate(options, cpus, nodes, node_bytes));
}

void finish_heaps(void) {
  while (heap_count > 0) {
    validate(heaps[--heap_count]);
    slub_heap_destroy(heaps[heap_count]);
  }
}

static bool bytes_add_up(slub_stats stats) {
  return stats.held_bytes ==
         stats.live_bytes + stats.cached_bytes + stats.spare_bytes + stats.wasted_bytes;
}

void validate(slub_heap *heap) {
  char text[1024] = "";
  if (slub_heap_validate(heap, text, sizeof text) != 0)
    FAIL("the heap is not valid: %s", text);
  /* The decay thread may be at work during one reading. */
  CHECK(bytes_add_up(heap_stats(heap)) || bytes_add_up(heap_stats(heap)));
}

slub_cache *new_cache(slub_heap *heap, const char *name, size_t size) {
  return cache_with(heap, name, size, (slub_cache_options){.flags = SLUB_NO_MERGE});
}

slub_cache *cache_with(slub_heap *heap, const char *name, size_t size, slub_cache_options options) {
  slub_cache *cache = slub_cache_create(heap, name, size, &options);
  CHECK(cache != NULL);
  return cache;
}

slub_stats heap_stats(slub_heap *heap) {
  return node_stats(heap, SLUB_ANY_NODE);
}

slub_stats node_stats(slub_heap *heap, int node) {
  slub_stats stats;
  CHECK_EQ(slub_heap_stats(heap, node, &stats), 0);
  return stats;
}

slub_stats cache_stats(slub_cache *cache) {
  slub_stats stats;
  CHECK_EQ(slub_cache_stats(cache, SLUB_ANY_NODE, &stats), 0);
  return stats;
}

static bool find_cache(slub_heap *heap, const char *name, slub_cache_info *found) {
  static slub_cache_info infos[512];
  size_t count = slub_heap_caches(heap, infos, LENGTH(infos));
  CHECK_LE(count, LENGTH(infos));
  for (size_t i = 0; i < count; i++) {
    if (strcmp(infos[i].name, name) == 0) {
      *found = infos[i];
      return true;
    }
  }
  return false;
}

slub_cache_info cache_info(slub_heap *heap, const char *name) {
  slub_cache_info info;
  if (!find_cache(heap, name, &info))
    FAIL("no cache is named \"%s\"", name);
  return info;
}

bool has_cache(slub_heap *heap, const char *name) {
  slub_cache_info info;
  return find_cache(heap, name, &info);
}

void **alloc_objects(slub_cache *cache, size_t count) {
  void **objects = scratch(count, sizeof(void *));
  for (size_t i = 0; i < count; i++) {
    objects[i] = slub_cache_alloc(cache);
    CHECK(objects[i] != NULL);
  }
  return objects;
}

void free_objects(slub_cache *cache, void *const *objects, size_t count) {
  for (size_t i = 0; i < count; i++)
    slub_cache_free(cache, objects[i]);
}

void **alloc_blocks(slub_heap *heap, size_t size, size_t count) {
  void **blocks = scratch(count, sizeof(void *));
  for (size_t i = 0; i < count; i++) {
    blocks[i] = slub_heap_alloc(heap, size);
    CHECK(blocks[i] != NULL);
  }
  return blocks;
}

void free_blocks(slub_heap *heap, void *const *blocks, size_t count) {
  for (size_t i = 0; i < count; i++)
    slub_heap_free(heap, blocks[i]);
}

size_t fill_heap(slub_heap *heap, size_t size, void **blocks, size_t capacity) {
  for (size_t count = 0; count < capacity; count++) {
    errno = 0;
    blocks[count] = slub_heap_alloc(heap, size);
    if (blocks[count] == NULL) {
      CHECK_EQ(errno, ENOMEM);
      return count;
    }
  }
  FAIL("the heap gave %zu blocks of %zu bytes and never refused", capacity, size);
}

size_t fill_cache(slub_cache *cache, void **objects, size_t capacity) {
  for (size_t count = 0; count < capacity; count++) {
    errno = 0;
    objects[count] = slub_cache_alloc(cache);
    if (objects[count] == NULL) {
      CHECK_EQ(errno, ENOMEM);
      return count;
    }
  }
  FAIL("the cache gave %zu objects and never refused", capacity);
}

static int compare_addresses(const void *left, const void *right) {
  uintptr_t a = *(const uintptr_t *)left;
  uintptr_t b = *(const uintptr_t *)right;
  return (a > b) - (a < b);
}

void check_disjoint(void *const *objects, size_t count, size_t size) {
  uintptr_t *sorted = scratch(count, sizeof(uintptr_t));
  memcpy(sorted, objects, count * sizeof(uintptr_t));
  qsort(sorted, count, sizeof(uintptr_t), compare_addresses);
  for (size_t i = 1; i < count; i++)
    CHECK_GE(sorted[i] - sorted[i - 1], size);
}

void decay_fully(slub_heap *heap) {
  /* Four idle steps, after the one that sees the last use. */
  for (int step = 0; step < 5; step++)
    binding_heap_decay(heap);
}

static void record_fault(const slub_fault *fault, void *context) {
  struct faults *faults = context;
  faults->count++;
  faults->kind = fault->kind;
  faults->address = fault->address;
  snprintf(faults->message, sizeof faults->message, "%s", fault->message);
}

struct faults *catch_faults(slub_heap *heap) {
  struct faults *faults = scratch(1, sizeof *faults);
  slub_heap_on_fault(heap, record_fault, faults);
  return faults;
}

void check_fault(struct faults *faults, slub_fault_kind kind, const void *address,
                 const char *words) {
  CHECK_EQ(faults->count, 1);
  CHECK_CONTAINS(faults->message, words);
  CHECK_EQ(faults->kind, kind);
  CHECK(faults->address == address);
  faults->count = 0;
}

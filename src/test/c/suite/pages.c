/* Runs of pages, seen through large blocks. */
#include <sys/mman.h>
#include <sys/resource.h>

#include "page/map.h"
#include "support/test.h"

TEST_ONCE(runs_coalesce_in_every_order) {
  static const int ORDERS[][3] = {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
  for (size_t order = 0; order < LENGTH(ORDERS); order++) {
    slub_heap *heap = new_heap("decay=off");
    char **blocks = (char **)alloc_blocks(heap, MIB, 4);
    CHECK(blocks[1] == blocks[0] + MIB && blocks[2] == blocks[1] + MIB);
    for (int i = 0; i < 3; i++)
      slub_heap_free(heap, blocks[ORDERS[order][i]]);
    CHECK(slub_heap_alloc(heap, 3 * MIB) == blocks[0]);
  }
}

TEST_ONCE(released_runs_coalesce_too) {
  slub_heap *heap = new_heap("decay=off");
  void **blocks = alloc_blocks(heap, MIB, 4);
  for (int i = 0; i < 3; i++) {
    slub_heap_free(heap, blocks[i * 2 % 3]);
    slub_heap_trim(heap);
  }
  CHECK(slub_heap_alloc(heap, 3 * MIB) == blocks[0]);
}

TEST_ONCE(a_free_run_is_split) {
  slub_heap *heap = new_heap("decay=off");
  void **large = alloc_blocks(heap, 4 * MIB, 2);
  slub_heap_free(heap, large[0]);
  void **small = alloc_blocks(heap, MIB, 4);
  check_disjoint(small, 4, MIB);
  for (int i = 0; i < 4; i++)
    CHECK((uintptr_t)small[i] - (uintptr_t)large[0] < 4 * MIB);
}

TEST_ONCE(a_large_request_wastes_less_than_a_page) {
  slub_heap *heap = new_heap(NULL);
  size_t size = 4 * MIB + 512 * KIB + 1;
  CHECK_LE(slub_heap_usable_size(heap, slub_heap_alloc(heap, size)), size + page_size() - 1);
  CHECK_LE(heap_stats(heap).held_bytes, size + page_size() - 1);
}

TEST(trim_gives_back_every_page_without_a_live_object) {
  slub_heap *heap = new_heap("decay=off");
  void *large = memset(slub_heap_alloc(heap, MIB), 1, MIB);
  free_blocks(heap, alloc_blocks(heap, 100, 5000), 5000);
  slub_heap_free(heap, large);
  slub_stats before = heap_stats(heap);
  CHECK_GE(before.held_bytes, MIB);
  CHECK_EQ(slub_heap_trim(heap), before.held_bytes);
  CHECK_EQ(heap_stats(heap).held_bytes, 0);
  CHECK_EQ(heap_stats(heap).returned_bytes, before.returned_bytes + before.held_bytes);
  CHECK_EQ(resident_pages_in(large, MIB), 0);
  CHECK_EQ(slub_heap_trim(heap), 0);
}

TEST_ONCE(zalloc_is_zero_where_locked_pages_cannot_be_released) {
  slub_heap *heap = new_heap("decay=off");
  void *block = memset(slub_heap_alloc(heap, MIB), 1, MIB);
  if (mlock(block, page_size()) != 0)
    skip("mlock is refused here");
  slub_heap_free(heap, block);
  slub_heap_trim(heap);
  CHECK(is_filled(slub_heap_zalloc(heap, MIB), MIB, 0));
}

TEST_ONCE(a_heap_works_in_little_address_space) {
  if (SANITIZED)
    skip("a sanitizer needs vast address space");
  void **blocks = scratch(1024, sizeof(void *));
  rlim_t limit = status_field("VmSize:") * KIB + 512 * MIB;
  CHECK_EQ(setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit}), 0);
  slub_heap *heap = new_heap(NULL);
  stamp(slub_heap_alloc(heap, 100), 100, 0);
  size_t count = fill_heap(heap, MIB, blocks, 1024);
  CHECK_GE(count, 200);
  free_blocks(heap, blocks, count);
  CHECK_GE(fill_heap(heap, MIB, blocks, 1024), count);
}

TEST(heaps_that_come_and_go_reuse_their_address_space) {
  size_t space = 0;
  size_t mappings = 0;
  for (int round = 0; round < 50; round++) {
    slub_heap *heap = slub_heap_create(NULL);
    void *block = slub_heap_zalloc(heap, MIB);
    CHECK(is_filled(block, MIB, 0));
    stamp(block, MIB, 0);
    stamp(slub_heap_alloc(heap, 64), 64, 0);
    slub_heap_destroy(heap);
    CHECK_EQ(resident_pages_in(block, MIB), 0);
    if (round == 9) {
      space = status_field("VmSize:") * KIB;
      mappings = mapping_count();
    }
  }
  if (!SANITIZED) {
    CHECK_LE(status_field("VmSize:") * KIB, space + 16 * MIB);
    CHECK_LE(mapping_count(), mappings + 8);
  }
}

TEST(objects_outside_the_zone_are_freed_and_checked) {
  slub_heap_free(NULL, slub_heap_alloc(NULL, 64));
  /* Occupies the start of the zone, so that the system places the next reservation. */
  for (uintptr_t at = 0; at < 100 * GIB; at += GIB)
    (void)mmap((void *)(map_near.base + at), page_size(), PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS,
               -1, 0);
  slub_heap *heap = new_heap("decay=off");
  slub_cache *cache = slub_cache_create(heap, "far", 40, NULL);
  void *block = slub_heap_alloc(heap, 64);
  CHECK(!map_near_tag(block, &(struct tag){0}));
  pin(0);
  slub_heap_free(heap, block);
  slub_cache_free(cache, slub_cache_alloc(cache));
  uint64_t slow_frees = heap_stats(heap).slow_frees;
  uint64_t switches = context_switches();
  for (int i = 0; i < 1000; i++) {
    slub_heap_free(heap, slub_heap_alloc(heap, 64));
    slub_cache_free(cache, slub_cache_alloc(cache));
  }
  CHECK_LE(heap_stats(heap).slow_frees - slow_frees, context_switches() - switches);
  struct faults *faults = catch_faults(heap);
  slub_heap_free(heap, block);
  check_fault(faults, SLUB_FAULT_DOUBLE_FREE, block, "double free");
}

/* Caches that share their slabs. */
#include "support/test.h"

static int construct_nothing(void *object, void *context) {
  (void)object, (void)context;
  return 0;
}

static void destruct_nothing(void *object, void *context) {
  (void)object, (void)context;
}

static void reclaim_nothing(void *context) {
  (void)context;
}

TEST(caches_of_one_stride_share_slabs) {
  pin(0);
  slub_heap *heap = new_heap("decay=off");
  slub_cache *first = slub_cache_create(heap, "first", 36, NULL);
  slub_cache *second = slub_cache_create(heap, "second", 40, NULL);
  CHECK_EQ(cache_info(heap, "first").group, cache_info(heap, "second").group);
  CHECK_EQ(cache_info(heap, "first").object_size, 36);
  stamp(slub_cache_alloc(first), 36, 0);
  stamp(slub_cache_alloc(second), 40, 0);
  CHECK_EQ(cache_stats(first).live_objects, 2);
  CHECK_EQ(heap_stats(heap).live_objects, 2);
  CHECK_EQ(heap_stats(heap).held_bytes, cache_info(heap, "first").slab_bytes);
}

TEST_ONCE(caches_that_differ_stay_apart_whichever_came_first) {
  static const slub_cache_options APART[] = {
      {.flags = SLUB_NO_MERGE},         {.align = 64},
      {.flags = SLUB_ON_NODE},          {.limit = MIB},
      {.construct = construct_nothing}, {.destruct = destruct_nothing},
      {.reclaim = reclaim_nothing}};
  for (size_t i = 0; i < LENGTH(APART); i++) {
    slub_heap *heap = simulated_heap(NULL, 2, 2, 0);
    cache_with(heap, "before", 4096, APART[i]);
    cache_with(heap, "plain", 4096, (slub_cache_options){0});
    cache_with(heap, "after", 4096, APART[i]);
    CHECK(cache_info(heap, "plain").group != cache_info(heap, "before").group);
    CHECK(cache_info(heap, "plain").group != cache_info(heap, "after").group);
  }
}

TEST(destroying_one_alias_leaves_the_other_whole) {
  slub_heap *heap = new_heap(NULL);
  for (int gone = 0; gone < 2; gone++) {
    slub_cache *aliases[] = {slub_cache_create(heap, "0", 72, NULL),
                             slub_cache_create(heap, "1", 72, NULL)};
    slub_cache *kept = aliases[1 - gone];
    void **objects = alloc_objects(kept, 3000);
    for (size_t i = 0; i < 3000; i++)
      stamp(objects[i], 72, i);
    free_objects(aliases[gone], alloc_objects(aliases[gone], 3000), 3000);
    slub_cache_destroy(aliases[gone]);
    CHECK(has_cache(heap, "0") == (gone == 1) && has_cache(heap, "1") == (gone == 0));
    alloc_objects(kept, 3000);
    for (size_t i = 0; i < 3000; i++)
      check_stamp(objects[i], 72, i);
    free_objects(kept, objects, 3000);
    validate(heap);
    slub_cache_destroy(kept);
    CHECK_EQ(heap_stats(heap).live_objects, 0);
  }
}

static size_t held_by_200_caches(uint32_t flags) {
  slub_heap *heap = simulated_heap("decay=off", 1, 1, 0);
  for (size_t i = 0; i < 200; i++)
    alloc_objects(cache_with(heap, "small", 16 + i % 16 * 8, (slub_cache_options){.flags = flags}),
                  10);
  return heap_stats(heap).held_bytes;
}

TEST_ONCE(merging_200_small_caches_saves_memory) {
  size_t merged = held_by_200_caches(0);
  size_t apart = held_by_200_caches(SLUB_NO_MERGE);
  note("%zu KiB merged, %zu KiB apart", merged / KIB, apart / KIB);
  CHECK_LE(merged, apart / 3);
}

/* Named caches: geometry, bulk calls and sheaves. */
#include <unistd.h>

#include "support/test.h"

TEST(any_size_goes_with_any_alignment) {
  static const size_t SIZES[] = {1, 7, 8, 9, 24, 100, 513, 4095, 4096, 4097, 70000, 3 * MIB + 1};
  static const size_t ALIGNS[] = {0, 1, 16, 64, 4096, 64 * KIB, 2 * MIB};
  slub_heap *heap = new_heap(NULL);
  for (size_t s = 0; s < LENGTH(SIZES); s++) {
    for (size_t a = 0; a < LENGTH(ALIGNS); a++) {
      slub_cache *cache = cache_with(heap, "c", SIZES[s], (slub_cache_options){.align = ALIGNS[a]});
      size_t count = SIZES[s] > MIB ? 2 : cache_info(heap, "c").objects_per_slab + 2;
      void **objects = alloc_objects(cache, count);
      for (size_t i = 0; i < count; i++) {
        CHECK_EQ((uintptr_t)objects[i] % (ALIGNS[a] < 8 ? 8 : ALIGNS[a]), 0);
        stamp(objects[i], SIZES[s], i);
      }
      for (size_t i = 0; i < count; i++)
        check_stamp(objects[i], SIZES[s], i);
      free_objects(cache, objects, count);
      validate(heap);
      slub_cache_destroy(cache);
    }
  }
}

TEST_ONCE(the_largest_size_and_alignment_work) {
  slub_cache *cache = cache_with(new_heap(NULL), "vast", GIB, (slub_cache_options){.align = GIB});
  char *object = slub_cache_alloc(cache);
  CHECK(object != NULL && (uintptr_t)object % GIB == 0);
  object[0] = object[GIB - 1] = 1;
  slub_cache_free(cache, object);
  CHECK_EQ(cache_stats(cache).live_objects, 0);
}

TEST_ONCE(a_slab_wastes_at_most_an_eighth) {
  slub_heap *heap = new_heap(NULL);
  for (size_t size = 8; size < MIB; size += 8 + size / 512 * 8) {
    slub_cache *cache = new_cache(heap, "c", size);
    slub_cache_info info = cache_info(heap, "c");
    CHECK_EQ(info.stride, size);
    CHECK_LE(info.objects_per_slab * size, info.slab_bytes);
    CHECK_LE(info.slab_bytes - info.objects_per_slab * size, info.slab_bytes / 8);
    slub_cache_destroy(cache);
  }
}

TEST_ONCE(successive_slabs_have_different_colours) {
  slub_heap *heap = simulated_heap("sheaves=off", 1, 1, 0);
  slub_cache *cache = new_cache(heap, "c", 1400);
  slub_cache_info info = cache_info(heap, "c");
  CHECK_GE(info.slab_bytes - info.objects_per_slab * info.stride, 64);
  void **objects = alloc_objects(cache, info.objects_per_slab + 1);
  CHECK(((uintptr_t)objects[0] - (uintptr_t)objects[info.objects_per_slab]) % page_size() != 0);
}

TEST(aligned_objects_never_share_a_cache_line) {
  slub_cache *cache =
      cache_with(new_heap(NULL), "c", 24, (slub_cache_options){.flags = SLUB_CACHE_ALIGN});
  void **objects = alloc_objects(cache, 1000);
  for (size_t i = 0; i < 1000; i++)
    CHECK_EQ((uintptr_t)objects[i] % 64, 0);
}

TEST(bulk_calls_give_and_take_distinct_objects) {
  slub_heap *heap = new_heap(NULL);
  slub_cache *cache = new_cache(heap, "c", 48);
  void **objects = scratch(10000, sizeof(void *));
  for (size_t count = 0; count <= 10000; count = count * 3 + 1) {
    CHECK_EQ(slub_cache_alloc_bulk(cache, objects, count), 0);
    CHECK_EQ(cache_stats(cache).live_objects, count);
    check_disjoint(objects, count, 48);
    slub_cache_free_bulk(cache, objects, count);
    CHECK_EQ(cache_stats(cache).live_objects, 0);
    validate(heap);
  }
}

TEST(a_bulk_allocation_is_all_or_nothing) {
  slub_cache *cache = new_cache(new_heap("limit=1m"), "c", KIB);
  void *objects[1025];
  CHECK_FAILS(slub_cache_alloc_bulk(cache, objects, 1025), -1, ENOMEM);
  CHECK_EQ(cache_stats(cache).live_objects, 0);
  CHECK_EQ(slub_cache_alloc_bulk(cache, objects, 1024), 0);
}

TEST(shrink_keeps_only_pages_with_live_objects) {
  slub_heap *heap = new_heap("decay=off");
  slub_cache *cache = new_cache(heap, "c", 64);
  void **objects = alloc_objects(cache, 20000);
  stamp(objects[0], 64, 0);
  free_objects(cache, objects + 1, 19999);
  slub_cache_shrink(cache);
  CHECK_EQ(cache_stats(cache).held_bytes, (size_t)sysconf(_SC_PAGESIZE));
  check_stamp(objects[0], 64, 0);
}

TEST(destroying_a_cache_releases_its_live_objects) {
  slub_heap *heap = new_heap(NULL);
  slub_cache *cache = new_cache(heap, "c", 64);
  free_objects(cache, alloc_objects(cache, 20000), 5000);
  slub_cache_destroy(cache);
  slub_heap_trim(heap);
  CHECK_EQ(heap_stats(heap).live_objects, 0);
  CHECK_EQ(heap_stats(heap).held_bytes, 0);
}

TEST(a_new_cache_inherits_nothing_from_a_destroyed_one) {
  slub_heap *heap = new_heap(NULL);
  for (size_t round = 0; round < scaled(3000); round++) {
    size_t size = 8 + round % 50 * 8;
    slub_cache *cache = new_cache(heap, "c", size);
    void *object = slub_cache_alloc(cache);
    stamp(object, size, round);
    CHECK_EQ(cache_stats(cache).live_objects, 1);
    slub_cache_free(cache, object);
    slub_cache_destroy(cache);
  }
}

TEST(thousands_of_caches_work_at_once) {
  slub_heap *heap = new_heap(NULL);
  size_t count = scaled(3000);
  void **caches = scratch(count, sizeof(void *));
  void **objects = scratch(count, sizeof(void *));
  for (size_t i = 0; i < count; i++) {
    caches[i] = new_cache(heap, "c", 40);
    objects[i] = slub_cache_alloc(caches[i]);
  }
  check_disjoint(objects, count, 40);
  for (size_t i = 0; i < count; i++)
    slub_cache_free(caches[i], objects[i]);
  CHECK_EQ(heap_stats(heap).live_objects, 0);
}

TEST(a_steady_load_stays_in_the_sheaf) {
  pin(0);
  slub_cache *cache = new_cache(new_heap("decay=off"), "c", 64);
  void *objects[100];
  slub_stats warm = {0};
  uint64_t switches = 0;
  for (int round = 0; round < 200; round++) {
    if (round == 100) {
      warm = cache_stats(cache);
      switches = context_switches();
    }
    for (size_t i = 0; i < LENGTH(objects); i++)
      objects[i] = slub_cache_alloc(cache);
    free_objects(cache, objects, LENGTH(objects));
  }
  switches = context_switches() - switches;
  CHECK_GE(warm.slow_allocs, 1);
  CHECK_EQ(cache_stats(cache).slow_allocs, warm.slow_allocs);
  /* A push that is preempted may miss; nothing else may. */
  CHECK_LE(cache_stats(cache).slow_frees - warm.slow_frees, switches);
}

TEST_ONCE(objects_pass_in_batches_from_the_freeing_cpu_to_the_allocating_one) {
  slub_heap *heap = simulated_heap("decay=off", 2, 1, 0);
  slub_cache *cache = new_cache(heap, "c", 64);
  void *objects[100];
  for (int round = 0; round < 1000; round++) {
    binding_heap_move(heap, 0);
    for (size_t i = 0; i < LENGTH(objects); i++)
      objects[i] = slub_cache_alloc(cache);
    binding_heap_move(heap, 1);
    free_objects(cache, objects, LENGTH(objects));
  }
  slub_stats stats = cache_stats(cache);
  CHECK_LE(stats.held_bytes, MIB); /* of over 6 MiB allocated */
  CHECK_LE(stats.slow_allocs + stats.slow_frees, 200000 / 16);
}

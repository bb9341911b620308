/* The six transitions of a slab, each seen in the statistics. Sheaves would hide them. */
#include "support/test.h"

static slub_heap *heap;
static slub_cache *cache;
static size_t per_slab;

static void start(void) {
  heap = simulated_heap("sheaves=off, decay=off", 2, 1, 0);
  cache = new_cache(heap, "object", 256);
  per_slab = cache_info(heap, "object").objects_per_slab;
  CHECK_GE(per_slab, 4);
}

#define CHECK_SLABS(active, partial, full, empty)                                                  \
  do {                                                                                             \
    slub_stats stats = cache_stats(cache);                                                         \
    CHECK_EQ(stats.active_slabs, active);                                                          \
    CHECK_EQ(stats.partial_slabs, partial);                                                        \
    CHECK_EQ(stats.full_slabs, full);                                                              \
    CHECK_EQ(stats.empty_slabs, empty);                                                            \
    validate(heap);                                                                                \
  } while (0)

TEST_ONCE(allocation_comes_from_the_active_slab_of_the_cpu) {
  start();
  CHECK_SLABS(0, 0, 0, 0);
  alloc_objects(cache, per_slab - 1);
  CHECK_SLABS(1, 0, 0, 0);
  binding_heap_move(heap, 1);
  alloc_objects(cache, 1);
  CHECK_SLABS(2, 0, 0, 0);
}

TEST_ONCE(a_partial_slab_takes_over_from_a_full_one) {
  start();
  void **objects = alloc_objects(cache, per_slab + 1);
  free_objects(cache, objects, 2);
  alloc_objects(cache, per_slab - 1);
  CHECK(slub_cache_alloc(cache) == objects[1]);
  CHECK_SLABS(1, 0, 1, 0);
  CHECK_EQ(cache_stats(cache).slabs_created, 2);
}

TEST_ONCE(without_a_partial_slab_a_new_one_takes_over) {
  start();
  alloc_objects(cache, per_slab);
  CHECK_EQ(cache_stats(cache).slabs_created, 1);
  alloc_objects(cache, 1);
  CHECK_EQ(cache_stats(cache).slabs_created, 2);
  CHECK_SLABS(1, 0, 1, 0);
}

TEST_ONCE(a_free_into_an_active_or_partial_slab_only_relinks) {
  start();
  void **objects = alloc_objects(cache, per_slab + 2);
  slub_cache_free(cache, objects[0]);
  CHECK_SLABS(1, 1, 0, 0);
  slub_cache_free(cache, objects[1]);
  slub_cache_free(cache, objects[per_slab]);
  CHECK_SLABS(1, 1, 0, 0);
  CHECK_EQ(cache_stats(cache).live_objects, per_slab - 1);
  CHECK(slub_cache_alloc(cache) == objects[per_slab]);
}

TEST_ONCE(a_free_into_a_full_slab_makes_it_partial) {
  start();
  void **objects = alloc_objects(cache, per_slab + 1);
  CHECK_SLABS(1, 0, 1, 0);
  slub_cache_free(cache, objects[0]);
  CHECK_SLABS(1, 1, 0, 0);
}

TEST_ONCE(an_emptied_slab_is_released_unless_kept_as_a_spare) {
  start();
  void **objects = alloc_objects(cache, 100 * per_slab + 1);
  free_objects(cache, objects, per_slab);
  CHECK_SLABS(1, 0, 99, 1);
  free_objects(cache, objects + per_slab, 99 * per_slab);
  size_t spares = cache_stats(cache).empty_slabs;
  CHECK_LE(spares, 16);
  CHECK_SLABS(1, 0, 0, spares);
  CHECK_EQ(cache_stats(cache).slabs_released, 100 - spares);

  alloc_objects(cache, per_slab);
  CHECK_SLABS(1, 0, 1, spares - 1);
  CHECK_EQ(cache_stats(cache).slabs_created, 101);
}

TEST_ONCE(another_cpu_can_free_into_an_active_slab) {
  start();
  void **objects = alloc_objects(cache, 2);
  binding_heap_move(heap, 1);
  slub_cache_free(cache, objects[0]);
  CHECK_SLABS(1, 0, 0, 0);
  binding_heap_move(heap, 0);
  alloc_objects(cache, per_slab - 1);
  CHECK_EQ(cache_stats(cache).slabs_created, 1);
}

TEST_ONCE(the_fuller_partial_slab_is_used_first) {
  start();
  void **objects = alloc_objects(cache, 3 * per_slab + 1);
  free_objects(cache, objects, per_slab - 1);
  slub_cache_free(cache, objects[per_slab]);
  free_objects(cache, objects + 2 * per_slab, per_slab - 1);
  alloc_objects(cache, per_slab - 1);
  CHECK(slub_cache_alloc(cache) == objects[per_slab]);
}

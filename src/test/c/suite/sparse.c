/* When few objects survive: the free pages within slabs go back, and owners can move objects. */
#include <unistd.h>

#include "support/test.h"

enum { COUNT = 20000, SIZE = 1000, EVERY = 40 };

/* Leaves every EVERY-th object live, and stamped with its index. */
static void **few_survivors(slub_cache *cache) {
  void **objects = alloc_objects(cache, COUNT);
  for (size_t i = 0; i < COUNT; i++)
    if (i % EVERY == 0)
      stamp(objects[i], SIZE, i);
    else
      slub_cache_free(cache, objects[i]);
  return objects;
}

static void check_thinned(slub_heap *heap, void **objects) {
  CHECK_LE(heap_stats(heap).held_bytes, 2 * (size_t)sysconf(_SC_PAGESIZE) * (COUNT / EVERY));
  validate(heap);
  for (size_t i = 0; i < COUNT; i += EVERY)
    check_stamp(objects[i], SIZE, i);
}

TEST(trim_gives_back_the_free_pages_of_slabs) {
  slub_heap *heap = new_heap("decay=off");
  void **objects = few_survivors(new_cache(heap, "c", SIZE));
  size_t held = heap_stats(heap).held_bytes;
  size_t returned = slub_heap_trim(heap);
  CHECK_EQ(returned, held - heap_stats(heap).held_bytes);
  check_thinned(heap, objects);
}

TEST(decay_does_so_too) {
  slub_heap *heap = new_heap("decay=off");
  void **objects = few_survivors(new_cache(heap, "c", SIZE));
  decay_fully(heap);
  CHECK_LE(binding_heap_resident(heap), heap_stats(heap).held_bytes);
  check_thinned(heap, objects);
}

TEST(they_serve_another_size_before_a_refusal) {
  if ((size_t)sysconf(_SC_PAGESIZE) > 4 * KIB)
    skip("the survivors touch most pages of this size");
  slub_heap *heap = new_heap("decay=off, limit=24m");
  few_survivors(new_cache(heap, "c", SIZE));
  CHECK(slub_heap_alloc(heap, 20 * MIB) != NULL);
}

TEST(a_slab_that_is_used_again_gets_its_objects_back) {
  slub_heap *heap = new_heap("decay=off");
  slub_cache *cache = new_cache(heap, "c", SIZE);
  void **objects = few_survivors(cache);
  slub_heap_trim(heap);
  slub_stats before = cache_stats(cache);
  size_t room = before.partial_slabs * cache_info(heap, "c").objects_per_slab - COUNT / EVERY;
  room -= 1000; /* a sheaf takes more than is asked for */
  void **again = alloc_objects(cache, room);
  for (size_t i = 0; i < room; i++)
    memset(again[i], 1, SIZE);
  CHECK_EQ(cache_stats(cache).slabs_created, before.slabs_created);
  check_disjoint(again, room, SIZE);
  for (size_t i = 0; i < COUNT; i += EVERY)
    check_stamp(objects[i], SIZE, i);
}

TEST(a_double_free_into_a_released_page_is_reported) {
  slub_heap *heap = new_heap("decay=off");
  struct faults *faults = catch_faults(heap);
  slub_cache *cache = new_cache(heap, "c", SIZE);
  void **objects = few_survivors(cache);
  slub_heap_trim(heap);
  for (size_t i = 1; i < EVERY; i++) {
    slub_cache_free(cache, objects[i]);
    check_fault(faults, SLUB_FAULT_DOUBLE_FREE, objects[i], "free");
  }
  check_disjoint(alloc_objects(cache, COUNT), COUNT, SIZE);
}

static int construct(void *object, void *context) {
  ++*(size_t *)context;
  stamp(object, SIZE, (uintptr_t)object);
  return 0;
}

TEST(constructed_objects_keep_their_state_and_their_place) {
  static size_t built;
  slub_heap *heap = new_heap("decay=off");
  slub_cache *cache =
      cache_with(heap, "c", SIZE, (slub_cache_options){.construct = construct, .context = &built});
  void **objects = alloc_objects(cache, 1000);
  for (size_t i = 0; i < 1000; i++)
    if (i % 8 != 0)
      slub_cache_free(cache, objects[i]);
  slub_heap_trim(heap);
  for (size_t i = 0; i < 1000; i += 8)
    CHECK(slub_cache_relocate(cache, objects[i]) == objects[i]);
  void **again = alloc_objects(cache, 800);
  for (size_t i = 0; i < 800; i++)
    check_stamp(again[i], SIZE, (uintptr_t)again[i]);
  CHECK_LE(built, 1000 + cache_info(heap, "c").objects_per_slab);
}

TEST(an_oscillating_load_gives_back_no_page) {
  pin(0); /* the sheaves of a CPU that the test had left would rightly go back */
  slub_heap *heap = new_heap("decay=off");
  slub_cache *cache = new_cache(heap, "c", SIZE);
  few_survivors(cache);
  uint64_t returned = 0;
  for (int wave = 0; wave < 20; wave++) {
    free_objects(cache, alloc_objects(cache, COUNT - COUNT / EVERY), COUNT - COUNT / EVERY);
    for (int step = 0; step < 3; step++) /* just under the time of decay */
      binding_heap_decay(heap);
    returned = wave < 10 ? heap_stats(heap).returned_bytes : returned;
  }
  CHECK_EQ(heap_stats(heap).returned_bytes, returned);
}

TEST(one_pass_of_relocate_brings_resident_memory_close_to_live) {
  need_full_size();
  enum { BLOCKS = 400000 };
  void **blocks = scratch(BLOCKS, sizeof(void *));
  uint32_t *sizes = scratch(BLOCKS, sizeof(uint32_t));
  size_t before = resident_bytes();
  slub_heap *heap = new_heap("decay=off");
  uint64_t random = 1;
  size_t live = 0;
  for (size_t i = 0; i < BLOCKS; i++) {
    sizes[i] = 32 + (uint32_t)random_below(&random, 2 * KIB - 32);
    stamp(blocks[i] = slub_heap_alloc(heap, sizes[i]), sizes[i], i);
  }
  for (size_t i = 0; i < BLOCKS; i++)
    if (random_below(&random, 20) != 0) {
      slub_heap_free(heap, blocks[i]);
      blocks[i] = NULL;
    }
  for (size_t i = 0; i < BLOCKS; i++)
    if ((blocks[i] = slub_heap_relocate(heap, blocks[i])) != NULL) {
      check_stamp(blocks[i], sizes[i], i);
      live += sizes[i];
    }
  slub_heap_trim(heap);
  note("%.2f times live", (double)(resident_bytes() - before) / (double)live);
  CHECK_LE(resident_bytes() - before, live + live / 2);
}

TEST(relocate_leaves_dense_and_large_blocks_where_they_are) {
  slub_heap *heap = new_heap(NULL);
  void **blocks = alloc_blocks(heap, 64, COUNT);
  for (size_t i = 0; i < COUNT; i++)
    CHECK(slub_heap_relocate(heap, blocks[i]) == blocks[i]);
  void *large = slub_alloc(MIB);
  CHECK(slub_heap_relocate(NULL, large) == large);
  slub_free(large);
}

TEST(relocate_reports_a_bad_address) {
  slub_heap *heap = new_heap(NULL);
  struct faults *faults = catch_faults(heap);
  slub_cache *cache = new_cache(heap, "c", SIZE);
  char *object = slub_cache_alloc(cache);
  CHECK_FAILS(slub_cache_relocate(cache, object + 8), NULL, EINVAL);
  check_fault(faults, SLUB_FAULT_INTERIOR, object + 8, "relocate");
  CHECK_FAILS(slub_heap_relocate(heap, object), NULL, EINVAL);
  check_fault(faults, SLUB_FAULT_WRONG_CACHE, object, "relocate");
  slub_cache_free(cache, object);
  CHECK_FAILS(slub_cache_relocate(cache, object), NULL, EINVAL);
  check_fault(faults, SLUB_FAULT_DOUBLE_FREE, object, "free");
}

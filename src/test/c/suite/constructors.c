/* Constructed objects, in both layouts: the link after the object, and in a table. */
#include <stdatomic.h>

#include "support/test.h"

static const size_t SIZES[] = {8, 40, 511, 512, 4096, 100000};

struct tally {
  size_t size;
  _Atomic long constructed, destroyed;
  long fail_at; /* the constructor fails while `constructed` is this; 0 for never */
};

static int construct(void *object, void *context) {
  struct tally *tally = context;
  if (tally->fail_at && tally->constructed == tally->fail_at)
    return 1;
  stamp(object, tally->size, (uintptr_t)object);
  tally->constructed++;
  return 0;
}

/* Spoils the stamp, so that a second call fails. */
static void destruct(void *object, void *context) {
  struct tally *tally = context;
  check_stamp(object, tally->size, (uintptr_t)object);
  memset(object, 0, 8);
  tally->destroyed++;
}

static slub_cache *tallied(slub_heap *heap, struct tally *tally) {
  return cache_with(
      heap, "built", tally->size,
      (slub_cache_options){.construct = construct, .destruct = destruct, .context = tally});
}

TEST(a_freed_object_keeps_its_state) {
  slub_heap *heap = new_heap("decay=off");
  pin(0);
  for (size_t s = 0; s < LENGTH(SIZES); s++) {
    struct tally tally = {.size = SIZES[s]};
    slub_cache *cache = tallied(heap, &tally);
    size_t count = 2 * cache_info(heap, "built").objects_per_slab;
    for (int round = 0; round < 3; round++) {
      void **objects = alloc_objects(cache, count);
      for (size_t i = 0; i < count; i++)
        check_stamp(objects[i], tally.size, (uintptr_t)objects[i]);
      free_objects(cache, objects + 1, count - 1);
      slub_cache_shrink(cache); /* puts them on freelists */
      validate(heap);
    }
    slub_cache_destroy(cache);
    CHECK_EQ(tally.destroyed, tally.constructed);
  }
}

TEST(a_reused_object_is_not_constructed_again) {
  pin(0);
  slub_heap *heaps[] = {new_heap("decay=off"), new_heap("decay=off, sheaves=off")};
  for (size_t i = 0; i < 2 * LENGTH(SIZES); i++) {
    struct tally tally = {.size = SIZES[i / 2]};
    slub_cache *cache = tallied(heaps[i % 2], &tally);
    void *object = slub_cache_alloc(cache);
    long constructed = tally.constructed;
    slub_cache_free(cache, object);
    CHECK(slub_cache_alloc(cache) == object);
    CHECK_EQ(tally.constructed, constructed);
    CHECK_EQ(tally.destroyed, 0);
    slub_cache_destroy(cache);
  }
}

TEST_ONCE(page_sized_objects_waste_nothing) {
  slub_heap *heap = new_heap(NULL);
  static struct tally tally;
  tally.size = page_size();
  slub_cache *cache = tallied(heap, &tally);
  alloc_objects(cache, 100);
  CHECK_EQ(cache_info(heap, "built").stride, page_size());
  CHECK_EQ(cache_stats(cache).wasted_bytes, 0);
}

TEST(every_way_of_release_destroys_each_object_once) {
  for (size_t i = 0; i < 5 * LENGTH(SIZES); i++) {
    struct tally tally = {.size = SIZES[i / 5]};
    slub_heap *heap = slub_heap_create("decay=off");
    slub_cache *cache = tallied(heap, &tally);
    size_t count = tally.size > 4096 ? 10 : 600;
    free_objects(cache, alloc_objects(cache, count), i % 5 < 3 ? count : count / 2);
    if (i % 5 == 0)
      slub_cache_shrink(cache);
    else if (i % 5 == 1)
      slub_heap_trim(heap);
    else if (i % 5 == 2)
      decay_fully(heap);
    else if (i % 5 == 3)
      slub_cache_destroy(cache);
    if (i % 5 < 4)
      CHECK_EQ(tally.destroyed, tally.constructed);
    slub_heap_destroy(heap);
    CHECK_GE(tally.constructed, count);
    CHECK_EQ(tally.destroyed, tally.constructed);
  }
}

TEST(a_failing_constructor_leaks_nothing) {
  slub_heap *heap = new_heap(NULL);
  pin(0);
  for (size_t s = 0; s < LENGTH(SIZES); s++) {
    struct tally tally = {.size = SIZES[s], .fail_at = 5};
    slub_cache *cache = tallied(heap, &tally);
    void *objects[20];
    CHECK_FAILS(slub_cache_alloc_bulk(cache, objects, 20), -1, ECANCELED);
    CHECK_EQ(cache_stats(cache).live_objects, 0);
    alloc_objects(cache, 5);
    CHECK_FAILS(slub_cache_alloc(cache), NULL, ECANCELED);
    CHECK_EQ(cache_stats(cache).live_objects, 5);
    validate(heap);

    tally.fail_at = 0;
    CHECK_EQ(slub_cache_alloc_bulk(cache, objects, 20), 0);
    for (size_t i = 0; i < 20; i++)
      check_stamp(objects[i], tally.size, (uintptr_t)objects[i]);
    slub_cache_destroy(cache);
    CHECK_EQ(tally.destroyed, tally.constructed);
  }
}

static int construct_with_block(void *object, void *heap) {
  *(void **)object = slub_heap_alloc(heap, 100);
  return *(void **)object == NULL;
}

static void destruct_with_block(void *object, void *heap) {
  slub_heap_free(heap, *(void **)object);
}

static slub_cache *owner_cache(slub_heap *heap) {
  return cache_with(heap, "owner", 32,
                    (slub_cache_options){.construct = construct_with_block,
                                         .destruct = destruct_with_block,
                                         .context = heap});
}

TEST(callbacks_may_allocate_and_free) {
  slub_heap *heap = new_heap(NULL);
  slub_cache *cache = owner_cache(heap);
  free_objects(cache, alloc_objects(cache, 5000), 5000);
  slub_heap_trim(heap);
  CHECK_EQ(heap_stats(heap).live_objects, 0);
  CHECK_EQ(heap_stats(heap).held_bytes, 0);
  alloc_objects(cache, 100); /* for the heap's destruction, which must keep the blocks until last */
}

TEST(a_constructor_may_run_into_the_limit) {
  slub_heap *heap = new_heap("limit=1m");
  slub_cache *cache = owner_cache(heap);
  void **objects = scratch(20000, sizeof(void *));
  size_t count = 0;
  while (count < 20000 && (objects[count] = slub_cache_alloc(cache)) != NULL)
    count++;
  CHECK(errno == ENOMEM || errno == ECANCELED);
  CHECK(count > 4000 && count < 20000);
  free_objects(cache, objects, count);
  CHECK(slub_heap_alloc(heap, MIB) != NULL);
}

static slub_cache *own_cache;
static int depth;

static int construct_from_own_cache(void *object, void *context) {
  (void)context;
  if (depth++ == 0) {
    void *other = slub_cache_alloc(own_cache);
    CHECK(other != NULL && other != object);
    slub_cache_free(own_cache, other);
  }
  depth--;
  return 0;
}

TEST(a_constructor_may_use_its_own_cache) {
  own_cache = cache_with(new_heap(NULL), "own", 64,
                         (slub_cache_options){.construct = construct_from_own_cache});
  check_disjoint(alloc_objects(own_cache, 2000), 2000, 64);
  CHECK_EQ(cache_stats(own_cache).live_objects, 2000);
}

static char destroyed_order[8];

static void record_destruction(void *object, void *name) {
  (void)object;
  if (strchr(destroyed_order, *(char *)name) == NULL)
    destroyed_order[strlen(destroyed_order)] = *(char *)name;
}

TEST_ONCE(a_heap_destroys_its_newest_cache_first) {
  slub_heap *heap = slub_heap_create("decay=off");
  static char names[] = "abc";
  for (char *name = names; *name; name++) {
    slub_cache_options options = {.destruct = record_destruction, .context = name};
    alloc_objects(cache_with(heap, name, 64, options), 1);
  }
  slub_heap_destroy(heap);
  CHECK_CONTAINS(destroyed_order, "cba");
}

static void *use_own_cache(void *number) {
  void *objects[300];
  for (size_t round = 0; round < scaled(100); round++) {
    for (size_t i = 0; i < LENGTH(objects); i++) {
      objects[i] = slub_cache_alloc(own_cache);
      check_stamp(objects[i], 64, (uintptr_t)objects[i]);
    }
    free_objects(own_cache, objects, LENGTH(objects));
    if ((round + (uintptr_t)number) % 8 == 0)
      slub_cache_shrink(own_cache);
  }
  return NULL;
}

TEST(racing_threads_never_see_an_unconstructed_object) {
  struct tally tally = {.size = 64};
  own_cache = tallied(new_heap("decay=10ms"), &tally);
  run_threads(8, use_own_cache);
  slub_cache_destroy(own_cache);
  CHECK_EQ(tally.destroyed, tally.constructed);
}

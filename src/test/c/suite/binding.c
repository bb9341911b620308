/* What binding.h promises a managed runtime. */
#include <sched.h>
#include <stdatomic.h>
#include <unistd.h>

#include "support/test.h"

static slub_heap *heap;
static slub_cache *cache;

TEST(a_hit_succeeds_only_from_the_sheaf) {
  pin(0);
  heap = new_heap("decay=off");
  cache = new_cache(heap, "c", 64);
  CHECK_FAILS(binding_cache_alloc_hit(binding_cache_front(cache)), NULL, 0);
  CHECK_FAILS(binding_heap_alloc_hit(binding_heap_front(heap), 64), NULL, 0);
  void *object = slub_cache_alloc(cache);
  void *block = slub_heap_alloc(heap, 64);
  CHECK(UNPREEMPTED(binding_cache_free_hit(binding_cache_front(cache), object)));
  CHECK(UNPREEMPTED(binding_heap_free_hit(binding_heap_front(heap), block)));
  CHECK(!binding_cache_free_hit(binding_cache_front(cache), object) &&
        !binding_heap_free_hit(binding_heap_front(heap), block));
  CHECK(binding_cache_alloc_hit(binding_cache_front(cache)) == object &&
        binding_heap_alloc_hit(binding_heap_front(heap), 64) == block);
}

TEST(a_hit_is_safe_with_any_size_or_address) {
  pin(0);
  heap = new_heap(NULL);
  cache = new_cache(heap, "c", 64);
  char *object = slub_cache_alloc(cache);
  char *block = slub_heap_alloc(heap, 64);
  CHECK(!binding_cache_free_hit(binding_cache_front(cache), block) &&
        !binding_heap_free_hit(binding_heap_front(heap), object));
  CHECK(binding_heap_alloc_hit(binding_heap_front(heap), SIZE_MAX) == NULL);
  uint64_t random = 0;
  for (size_t i = 0; i < 20000; i++) {
    uintptr_t distance = random_next(&random) >> i % 64;
    if (distance % 64 == 0 && distance < MIB)
      continue; /* may be an object */
    CHECK(!binding_cache_free_hit(binding_cache_front(cache),
                                  (void *)((uintptr_t)object + distance)));
    CHECK(!binding_heap_free_hit(binding_heap_front(heap), (void *)((uintptr_t)block - distance)));
    CHECK(!binding_heap_free_hit(binding_heap_front(heap), (void *)distance));
  }
  CHECK_EQ(heap_stats(heap).live_objects, 2);
}

TEST(hits_miss_after_a_close) {
  pin(0);
  heap = slub_heap_create(NULL);
  cache = new_cache(heap, "c", 64);
  void *object = slub_cache_alloc(cache);
  binding_cache_close(cache);
  CHECK(!has_cache(heap, "c"));
  CHECK(binding_cache_alloc_hit(binding_cache_front(cache)) == NULL &&
        !binding_cache_free_hit(binding_cache_front(cache), object));
  void **blocks = alloc_blocks(heap, 64, 1000);
  for (size_t i = 0; i < 1000; i++)
    CHECK(blocks[i] != object);
  validate(heap);
  binding_cache_dispose(cache);
  validate(heap);

  binding_heap_close(heap);
  CHECK(binding_heap_alloc_hit(binding_heap_front(heap), 64) == NULL &&
        !binding_heap_free_hit(binding_heap_front(heap), blocks[0]));
  binding_heap_dispose(heap);
}

static atomic_bool closed;

static void *hit_until_closed(void *live) {
  void **pair = live;
  for (bool last = false; !last;) {
    last = closed;
    if (pair[0] == NULL)
      pair[0] = binding_cache_alloc_hit(binding_cache_front(cache));
    else if (binding_cache_free_hit(binding_cache_front(cache), pair[0]))
      pair[0] = NULL;
    if (pair[1] == NULL)
      pair[1] = binding_heap_alloc_hit(binding_heap_front(heap), 64);
    else if (binding_heap_free_hit(binding_heap_front(heap), pair[1]))
      pair[1] = NULL;
  }
  CHECK(binding_cache_alloc_hit(binding_cache_front(cache)) == NULL &&
        binding_heap_alloc_hit(binding_heap_front(heap), 64) == NULL);
  return NULL;
}

TEST(hits_race_a_close) {
  for (size_t round = 0; round < scaled(100); round++) {
    heap = slub_heap_create(NULL);
    cache = new_cache(heap, "c", 64);
    closed = false;
    pin(0);
    void *pair[] = {slub_cache_alloc(cache), slub_heap_alloc(heap, 64)};
    pthread_t thread = start_thread(hit_until_closed, pair);
    pin(1);
    usleep(100);
    if (round % 2) {
      binding_cache_close(cache);
      validate(heap);
    }
    binding_heap_close(heap);
    closed = true;
    join_thread(thread);
    binding_heap_dispose(heap);
  }
}

TEST_ONCE(a_reservation_outlives_its_heap) {
  heap = slub_heap_create(NULL);
  char *block = binding_heap_alloc(heap, 100, 4096, SLUB_ANY_NODE, true);
  CHECK(is_filled(block, 100, 0) && (uintptr_t)block % 4096 == 0);
  uintptr_t base;
  size_t size;
  CHECK(!binding_heap_reservation(heap, (uintptr_t)&size, &base, &size));
  CHECK(!binding_heap_reservation(new_heap(NULL), (uintptr_t)block, &base, &size));
  CHECK(binding_heap_reservation(heap, (uintptr_t)block, &base, &size));
  CHECK((uintptr_t)block - base < size);
  slub_heap_destroy(heap);
  CHECK_EQ(*(volatile char *)base, 0);
  CHECK_EQ(*(volatile char *)(base + size - 1), 0);
}

TEST(hits_on_a_copy_that_is_cut_off_miss_after_the_dispose) {
  pin(0);
  heap = slub_heap_create("decay=off");
  cache = new_cache(heap, "c", 64);
  void *of_heap = scratch(1, BINDING_FRONT_BYTES);
  void *of_cache = scratch(1, BINDING_FRONT_BYTES);
  binding_heap_copy_front(heap, of_heap);
  binding_cache_copy_front(cache, of_cache);
  void *object = slub_cache_alloc(cache);
  void *block = slub_heap_alloc(heap, 64);
  CHECK(binding_cache_alloc_hit(of_cache) != NULL && binding_heap_alloc_hit(of_heap, 64) != NULL);
  binding_heap_cut_off(heap, of_heap);
  binding_cache_cut_off(cache, of_cache);
  slub_heap_destroy(heap);
  CHECK(!binding_cache_alloc_hit(of_cache) && !binding_cache_free_hit(of_cache, object));
  CHECK(!binding_heap_alloc_hit(of_heap, 64) && !binding_heap_free_hit(of_heap, block));
  CHECK(!binding_heap_size_hit(of_heap, block) && !binding_heap_realloc_hit(of_heap, block, 60));
}

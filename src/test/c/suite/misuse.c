/* One test per bad free. The runner validates the heap after each. */
#include <signal.h>
#include <sys/wait.h>

#include "support/test.h"

static slub_heap *heap;
static slub_cache *cache;
static struct faults *faults;

static void start(const char *options) {
  pin(0);
  heap = new_heap(options);
  cache = new_cache(heap, "victim", 48);
  faults = catch_faults(heap);
}

static void expect(slub_fault_kind kind, const void *address, size_t live) {
  static const char *const WORDS[] = {[SLUB_FAULT_FOREIGN] = "not from this heap",
                                      [SLUB_FAULT_INTERIOR] = "Use the address that was allocated",
                                      [SLUB_FAULT_WRONG_CACHE] = "Free it through",
                                      [SLUB_FAULT_DOUBLE_FREE] = "double free"};
  check_fault(faults, kind, address, WORDS[kind]);
  CHECK_EQ(heap_stats(heap).live_objects, live);
}

TEST(an_address_from_outside) {
  start(NULL);
  long local;
  void *addresses[] = {&local, (void *)8, (void *)-16, (void *)((uintptr_t)1 << 47),
                       (void *)((uintptr_t)slub_cache_alloc(cache) | (uintptr_t)1 << 60)};
  for (size_t i = 0; i < LENGTH(addresses); i++) {
    slub_heap_free(heap, addresses[i]);
    expect(SLUB_FAULT_FOREIGN, addresses[i], 1);
    slub_cache_free(cache, addresses[i]);
    expect(SLUB_FAULT_FOREIGN, addresses[i], 1);
  }
}

TEST(a_block_of_another_heap) {
  start(NULL);
  slub_heap *other = new_heap(NULL);
  for (size_t size = 64; size <= MIB; size *= 128) {
    slub_heap_free(heap, slub_heap_alloc(heap, size));
    void *block = slub_heap_alloc(other, size);
    slub_heap_free(heap, block);
    expect(SLUB_FAULT_FOREIGN, block, 0);
  }
}

TEST(an_address_inside_an_object) {
  start(NULL);
  char *object = slub_cache_alloc(cache);
  for (size_t offset = 1; offset < 48; offset++) {
    slub_cache_free(cache, object + offset);
    expect(SLUB_FAULT_INTERIOR, object + offset, 1);
  }
}

TEST(an_address_inside_a_small_block) {
  start(NULL);
  char *block = slub_heap_alloc(heap, 100);
  slub_heap_free(heap, block + 16);
  expect(SLUB_FAULT_INTERIOR, block + 16, 1);
}

TEST(an_address_inside_a_large_block) {
  start(NULL);
  char *block = slub_heap_alloc(heap, 4 * MIB);
  size_t offsets[] = {8, page_size(), 2 * MIB, 4 * MIB - page_size()};
  for (size_t i = 0; i < LENGTH(offsets); i++) {
    slub_heap_free(heap, block + offsets[i]);
    expect(SLUB_FAULT_INTERIOR, block + offsets[i], 1);
  }
}

TEST(an_address_in_the_padding_after_the_last_object) {
  start("sheaves=off");
  slub_cache *padded = new_cache(heap, "padded", 1400);
  size_t count = cache_info(heap, "padded").objects_per_slab;
  char *padding = (char *)alloc_objects(padded, count)[count - 1] + 1400;
  slub_cache_free(padded, padding);
  expect(SLUB_FAULT_INTERIOR, padding, count);
}

TEST(an_object_of_another_cache) {
  start(NULL);
  slub_cache_free(cache, slub_cache_alloc(cache));
  void *object = slub_cache_alloc(new_cache(heap, "other", 48));
  slub_cache_free(cache, object);
  expect(SLUB_FAULT_WRONG_CACHE, object, 1);
  CHECK_CONTAINS(faults->message, "victim");
  CHECK_CONTAINS(faults->message, "other");
}

TEST(a_block_given_to_a_cache) {
  start(NULL);
  void *blocks[] = {slub_heap_alloc(heap, 48), slub_heap_alloc(heap, MIB)};
  for (size_t i = 0; i < 2; i++) {
    slub_cache_free(cache, blocks[i]);
    expect(SLUB_FAULT_WRONG_CACHE, blocks[i], 2);
  }
}

TEST(an_object_given_to_the_heap) {
  start(NULL);
  void *object = slub_cache_alloc(cache);
  slub_heap_free(heap, object);
  expect(SLUB_FAULT_WRONG_CACHE, object, 1);
}

/* Every count, so that the two frees fall on each side of each flush of the sheaf. */
static void free_each_twice(size_t count) {
  void **objects = alloc_objects(cache, count + 1);
  for (size_t i = 0; i < count; i++) {
    slub_cache_free(cache, objects[i]);
    slub_cache_free(cache, objects[i]);
    expect(SLUB_FAULT_DOUBLE_FREE, objects[i], count - i);
  }
  check_disjoint(alloc_objects(cache, count), count, 48);
}

TEST(an_object_freed_twice_in_a_row) {
  start("decay=off");
  free_each_twice(3000);
}

TEST(an_object_freed_twice_in_a_row_without_sheaves) {
  start("decay=off, sheaves=off");
  free_each_twice(3000);
}

TEST(a_block_of_any_size_freed_twice_in_a_row) {
  start("decay=off");
  for (size_t size = 8; size <= 64 * MIB; size *= 2) {
    void *block = slub_heap_alloc(heap, size);
    slub_heap_free(heap, block);
    slub_heap_free(heap, block);
    expect(SLUB_FAULT_DOUBLE_FREE, block, 0);
  }
}

TEST(an_object_freed_twice_in_a_row_on_two_cpus) {
  start("decay=off");
  pin(1);
  slub_cache_free(cache, slub_cache_alloc(cache));
  void *object = slub_cache_alloc(cache);
  pin(0);
  slub_cache_free(cache, object);
  pin(1);
  slub_cache_free(cache, object);
  expect(SLUB_FAULT_DOUBLE_FREE, object, 0);
}

TEST(an_object_freed_again_after_a_trim) {
  start(NULL);
  void **objects = alloc_objects(cache, 2);
  slub_cache_free(cache, objects[1]);
  slub_heap_trim(heap);
  slub_cache_free(cache, objects[1]);
  expect(SLUB_FAULT_DOUBLE_FREE, objects[1], 1);
}

TEST(an_object_freed_again_after_its_slab_has_gone) {
  start(NULL);
  void *object = slub_cache_alloc(cache);
  slub_cache_free(cache, object);
  slub_heap_trim(heap);
  slub_cache_free(cache, object);
  expect(SLUB_FAULT_DOUBLE_FREE, object, 0);
}

TEST(a_bad_object_in_a_bulk_free_spares_the_others) {
  start(NULL);
  void **objects = alloc_objects(cache, 1000);
  objects[500] = (char *)objects[500] + 8;
  slub_cache_free_bulk(cache, objects, 1000);
  expect(SLUB_FAULT_INTERIOR, objects[500], 1);
}

TEST(an_object_twice_in_a_row_in_a_bulk_free) {
  start(NULL);
  void **objects = alloc_objects(cache, 4);
  objects[2] = objects[1];
  slub_cache_free_bulk(cache, objects, 4);
  expect(SLUB_FAULT_DOUBLE_FREE, objects[1], 1);
}

TEST(realloc_and_usable_size_of_a_bad_address) {
  start(NULL);
  char *block = slub_heap_alloc(heap, 100);
  CHECK(slub_heap_realloc(heap, block + 16, 5000) == NULL);
  expect(SLUB_FAULT_INTERIOR, block + 16, 1);
  CHECK_EQ(slub_heap_usable_size(heap, &block), 0);
  expect(SLUB_FAULT_FOREIGN, &block, 1);
}

/* A use after free on purpose, which must get past AddressSanitizer. */
__attribute__((no_sanitize_address)) static void overwrite(void *object, uintptr_t value) {
  for (size_t i = 0; i < 48 / sizeof value; i++)
    ((volatile uintptr_t *)object)[i] = value;
}

TEST(a_damaged_link_is_reported_and_never_followed) {
  start("decay=off");
  void **objects = alloc_objects(cache, 4);
  stamp(objects[0], 48, 0);
  free_objects(cache, objects + 1, 3);
  slub_cache_shrink(cache);
  overwrite(objects[2], (uintptr_t)objects[0]);
  char text[512];
  CHECK_EQ(slub_heap_validate(heap, text, sizeof text), -1);
  CHECK_CONTAINS(text, "victim");

  for (size_t i = 0; i < 5000; i++)
    CHECK(slub_cache_alloc(cache) != objects[0]);
  check_fault(faults, SLUB_FAULT_CORRUPTION, objects[2], "victim");
  check_stamp(objects[0], 48, 0);
  slub_cache_free(cache, objects[0]);
  CHECK(slub_cache_alloc(cache) != NULL);
  CHECK_EQ(faults->count, 0);
}

static void use_the_heap(const slub_fault *fault, void *calls) {
  (void)fault;
  slub_cache_free(cache, slub_cache_alloc(cache));
  slub_heap_trim(heap);
  validate(heap);
  ++*(int *)calls;
}

TEST(a_handler_may_use_the_heap) {
  start("sheaves=off, decay=off");
  int calls = 0;
  slub_heap_on_fault(heap, use_the_heap, &calls);
  void *object = slub_cache_alloc(cache);
  slub_cache_free(cache, object);
  slub_cache_free(cache, object);
  CHECK_EQ(calls, 1);
}

static void free_a_wild_address(void) {
  catch_faults(NULL);
  slub_heap_on_fault(NULL, NULL, NULL);
  slub_free((void *)0xabc0);
}

TEST(without_a_handler_a_fault_is_printed_and_aborts) {
  char output[4096];
  int status = run_captured(free_a_wild_address, output, sizeof output);
  CHECK(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
  CHECK_CONTAINS(output, "0xabc0");
}

/* A link with a bit flipped in its high half still has the mark of a free object. */
TEST_ONCE(half_a_link_is_a_double_free_only_in_a_free_object) {
  heap = simulated_heap("decay=off", 1, 1, 0);
  cache = new_cache(heap, "c", 64);
  faults = catch_faults(heap);
  slub_cache_alloc(cache);
  uint64_t *object = slub_cache_alloc(cache);
  slub_cache_free(cache, object);
  uint64_t half = *object ^ (uint64_t)1 << 32;

  CHECK(slub_cache_alloc(cache) == object);
  *object = half;
  slub_cache_free(cache, object);
  CHECK_EQ(faults->count, 0);
  CHECK_EQ(cache_stats(cache).live_objects, 1);

  *object = half;
  slub_cache_free(cache, object);
  check_fault(faults, SLUB_FAULT_DOUBLE_FREE, object, "double free");
  slub_cache_shrink(cache);
  check_fault(faults, SLUB_FAULT_CORRUPTION, object, "was overwritten");
  CHECK_EQ(cache_stats(cache).live_objects, 1);
}

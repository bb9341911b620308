/*
 * Under checks=fast a second free may pass unseen. By whichever way its copy then travels, that is
 * reported, and no block gets two owners. These heaps end up damaged, so they are not validated.
 */
#include <stdatomic.h>

#include "support/test.h"

enum { SIZE = 48, MANY = 4000 };

static slub_heap *heap;
static slub_cache *cache;
static struct faults *faults;

/* All that has an owner. Each is stamped with its place here. */
static void **owned;
static size_t owned_count;
static size_t size;

static void adopt(slub_heap *made, size_t object_size) {
  heap = made;
  CHECK(heap != NULL);
  size = object_size;
  cache = new_cache(heap, "victim", size);
  faults = catch_faults(heap);
  faults->count = 0;
  owned = owned ? owned : scratch(64 * KIB, sizeof *owned);
  owned_count = 0;
}

static void start(size_t object_size) {
  pin(0);
  adopt(slub_heap_create("checks=fast,decay=off"), object_size);
}

static void *own(void *object) {
  CHECK(object != NULL);
  stamp(object, size, owned_count);
  return owned[owned_count++] = object;
}

static void own_more(size_t count) {
  while (count-- > 0)
    own(slub_cache_alloc(cache));
}

/* Frees an object onto an open sheaf, under another, so that the free cannot see it as a repeat. */
static void free_unseen(void *object, void *other) {
  slub_cache_free(cache, other);
  slub_cache_free(cache, object);
  CHECK_EQ(faults->count, 0);
}

static void check_single_owners(void) {
  check_disjoint(owned, owned_count, size);
  for (size_t i = 0; i < owned_count; i++)
    check_stamp(owned[i], size, i);
}

static void finish(void) {
  own_more(MANY);
  check_single_owners();
  CHECK_GE(faults->count, 1);
  CHECK_EQ(faults->kind, SLUB_FAULT_CORRUPTION);
  CHECK_CONTAINS(faults->message, "\"victim\"");
  CHECK_CONTAINS(faults->message, "checks=full or debug=F names the culprit");
  slub_heap_destroy(heap);
}

/* Leaves two copies of the object that it returns in one sheaf, with one other between them. */
static void *free_twice(void) {
  own_more(1); /* leaves room in the sheaf */
  void **objects = alloc_objects(cache, 2);
  slub_cache_free(cache, objects[0]);
  free_unseen(objects[0], objects[1]);
  return objects[0];
}

TEST(a_repeated_free_is_still_reported_at_once) {
  start(SIZE);
  void **objects = alloc_objects(cache, MANY);
  for (size_t i = 0; i < MANY; i++) {
    slub_cache_free(cache, objects[i]);
    slub_cache_free(cache, objects[i]);
    check_fault(faults, SLUB_FAULT_DOUBLE_FREE, objects[i], "double free");
  }
  validate(heap);
}

TEST(full_checks_are_the_default_and_see_the_second_free) {
  pin(0);
  adopt(new_heap("decay=off"), SIZE);
  void **objects = alloc_objects(cache, 2);
  free_objects(cache, objects, 2);
  slub_cache_free(cache, objects[0]);
  check_fault(faults, SLUB_FAULT_DOUBLE_FREE, objects[0], "double free");
}

TEST(a_hit_checks_the_mark) {
  start(SIZE);
  void *object = free_twice();
  own_more(2);
  CHECK(binding_cache_alloc_hit(binding_cache_front(cache)) == NULL);
  own_more(1);
  CHECK(faults->address == object);
  finish();
}

TEST(a_miss_checks_the_mark) {
  start(SIZE);
  free_twice();
  own_more(2);
  binding_heap_decay(heap); /* stops the stack */
  finish();
}

TEST(a_bulk_call_checks_each_mark) {
  start(SIZE);
  free_objects(cache, alloc_objects(cache, 20), 20);
  free_twice();
  void *objects[12];
  CHECK_EQ(slub_cache_alloc_bulk(cache, objects, LENGTH(objects)), 0);
  for (size_t i = 0; i < LENGTH(objects); i++)
    own(objects[i]);
  finish();
}

TEST(a_write_after_free_shows_at_the_hand_out_under_either_checks) {
  for (int fast = 0; fast < 2; fast++) {
    pin(0);
    adopt(slub_heap_create(fast ? "checks=fast,decay=off" : "checks=full,decay=off"), SIZE);
    char *object = slub_cache_alloc(cache);
    slub_cache_free(cache, object);
    object[7] ^= 1;
    CHECK(own(slub_cache_alloc(cache)) != object);
    CHECK(faults->address == object);
    finish();
  }
}

TEST(realloc_neither_resizes_a_free_block_nor_moves_onto_a_copy) {
  start(SIZE);
  void *small = slub_heap_alloc(heap, 8);
  void **blocks = alloc_blocks(heap, SIZE, 2);
  free_blocks(heap, blocks, 2);
  CHECK(slub_heap_realloc(heap, blocks[0], SIZE - 1) == NULL);
  check_fault(faults, SLUB_FAULT_DOUBLE_FREE, blocks[0], "double free");

  blocks = alloc_blocks(heap, SIZE, 3);
  free_blocks(heap, blocks, 2);
  slub_heap_free(heap, blocks[0]);
  CHECK_EQ(faults->count, 0);
  own(slub_heap_alloc(heap, SIZE));
  own(slub_heap_alloc(heap, SIZE));
  CHECK_EQ(binding_heap_realloc_hit(binding_heap_front(heap), small, SIZE), 0);
  own(slub_heap_realloc(heap, small, SIZE));
  check_fault(faults, SLUB_FAULT_CORRUPTION, blocks[0], "size-48");
  check_single_owners();
}

TEST(a_copy_is_stopped_after_a_larger_sheaf_the_depot_or_a_slab) {
  for (size_t distance = 1; distance <= 8 * KIB; distance *= 2) {
    start(SIZE);
    void **objects = alloc_objects(cache, distance + 1);
    free_objects(cache, objects, distance + 1);
    slub_cache_free(cache, objects[0]);
    pin(distance % 3);
    own_more(2 * distance);
    if (faults->kind == SLUB_FAULT_DOUBLE_FREE && faults->count == 1)
      slub_heap_destroy(heap); /* the second free missed, or the slab had gone */
    else
      slub_heap_trim(heap), finish();
  }
}

TEST(a_copy_in_a_batch_does_not_come_back_as_good) {
  start(SIZE);
  if (binding_cache_layout(cache).capacity == 0)
    skip("no batches here");
  void *other = slub_cache_alloc(cache);
  void *batched;
  CHECK_EQ(binding_batch_fill(cache, &batched, 1), 1);
  CHECK_EQ(*(uint64_t *)batched, (uintptr_t)batched ^ binding_cache_layout(cache).secret);
  free_unseen(batched, other);
  CHECK(own(slub_cache_alloc(cache)) == batched);
  binding_batch_flush(cache, &batched, 1);
  finish();
}

TEST(a_slab_is_not_released_on_its_count_alone) {
  start(SIZE);
  own_more(1);
  void **objects = alloc_objects(cache, 2);
  slub_cache_free(cache, objects[0]);
  slub_cache_shrink(cache);
  free_unseen(objects[0], objects[1]);
  slub_heap_trim(heap); /* the count is now 0 */
  CHECK_EQ(faults->count, 1);
  finish();
}

TEST(a_refill_by_address_and_relocate_pass_over_an_object_that_left_unseen) {
  for (int relocating = 0; relocating < 2; relocating++) {
    start(SIZE);
    size_t capacity = cache_info(heap, "victim").objects_per_slab;
    void **objects = alloc_objects(cache, 2 * capacity);
    free_objects(cache, objects, 2 * capacity / 3);
    free_objects(cache, objects + capacity + 2, capacity - 2);
    slub_cache_shrink(cache);
    free_unseen(objects[capacity / 2], objects[capacity]);
    own(slub_cache_alloc(cache));
    for (size_t i = 0; relocating && i < capacity; i++)
      objects[capacity + 1] = slub_cache_relocate(cache, objects[capacity + 1]);
    own(objects[capacity + 1]);
    finish();
  }
}

/* It starts in a page that stays, and ends in one that thinning gives back. */
static char *park_across_pages(void **others, bool own_last) {
  start(3000);
  size_t capacity = cache_info(heap, "victim").objects_per_slab;
  if (page_size() != 4 * KIB)
    skip("the slab is laid out for pages of 4 KiB");
  char **objects = (char **)alloc_objects(cache, 2 * capacity);
  own(objects[0]);
  memcpy(others, objects + capacity, 2 * sizeof *others);
  if (own_last)
    own(objects[capacity - 1]);
  free_objects(cache, (void **)objects + 1, capacity - 1 - own_last);
  slub_heap_trim(heap);
  return objects[1];
}

TEST(a_parked_object_that_left_unseen_is_not_listed_or_purged_under_its_owner) {
  for (int emptied = 0; emptied < 2; emptied++) {
    void *others[2];
    char *parked = park_across_pages(others, false);
    slub_cache_free(cache, others[0]); /* the next one makes the sheaf grow */
    free_unseen(parked, others[1]);
    CHECK(slub_cache_alloc(cache) == parked);
    if (emptied)
      slub_cache_free(cache, owned[--owned_count]);
    own(parked);
    slub_heap_trim(heap);
    finish();
  }
}

TEST(a_copy_of_a_parked_object_is_reported_as_it_returns_to_its_slab) {
  void *others[2];
  char *parked = park_across_pages(others, true); /* so the copy does not empty the slab */
  slub_cache_free(cache, others[0]);
  free_unseen(parked, others[1]);
  slub_heap_trim(heap);
  CHECK_EQ(faults->count, 1);
  finish();
}

TEST_ONCE(a_copy_on_another_node_is_stopped) {
  adopt(binding_heap_simulate("checks=fast,decay=off", 2, 2, 0), SIZE);
  void **objects = alloc_objects(cache, 2);
  binding_heap_move(heap, 1);
  slub_cache_free(cache, objects[0]);
  binding_heap_move(heap, 0);
  free_unseen(objects[0], objects[1]);
  CHECK(own(slub_cache_alloc(cache)) == objects[0]);
  slub_heap_trim(heap);
  finish();
}

/* Two CPUs each have a copy on top, and take it at the same instant. */
static atomic_size_t turn;
static void *contested, *taken_by_second;

static void await_turn(size_t wanted) {
  while (turn != wanted)
    ;
}

static void *second_cpu(void *rounds) {
  pin(1);
  for (size_t round = 0; round < (size_t)rounds; round++) {
    await_turn(4 * round + 1);
    slub_cache_alloc(cache); /* opens a sheaf, with room for one */
    CHECK(binding_cache_free_hit(binding_cache_front(cache), contested));
    turn++;
    await_turn(4 * round + 3);
    taken_by_second = binding_cache_alloc_hit(binding_cache_front(cache));
    turn++;
  }
  return NULL;
}

TEST(two_cpus_cannot_both_take_their_copies) {
  if (usable_cpus() < 2 || UNDER_TSAN)
    skip("needs two CPUs, and races on purpose");
  size_t rounds = scaled(2000);
  size_t taken = 0;
  pthread_t second = start_thread(second_cpu, (void *)rounds);
  for (size_t round = 0; round < rounds; round++) {
    start(SIZE);
    slub_cache_free(cache, contested = slub_cache_alloc(cache));
    turn++;
    await_turn(4 * round + 2);
    (void)*(volatile uint64_t *)contested; /* with its line in both caches, the race is widest */
    turn++;
    for (volatile size_t spin = round % 512; spin > 0; spin--)
      ;
    void *mine = binding_cache_alloc_hit(binding_cache_front(cache));
    await_turn(4 * round + 4);
    CHECK(mine != contested || taken_by_second != contested);
    taken += mine == contested || taken_by_second == contested;
    slub_heap_destroy(heap);
  }
  join_thread(second);
  CHECK_GE(taken, rounds / 2);
}

static bool is_owned(const void *object) {
  for (size_t i = 0; i < owned_count; i++)
    if (owned[i] == object)
      return true;
  return false;
}

TEST(second_frees_at_random_distances_are_all_reported) {
  static const size_t SIZES[] = {8, 48, 200, 3000, 9000};
  uint64_t random = 1;
  for (size_t trial = 0; trial < scaled(1000); trial++) {
    start(SIZES[trial % LENGTH(SIZES)]);
    size_t count = 2 + random_below(&random, size > KIB ? 100 : 3000);
    static void *objects[3002];
    size_t freed = 0;
    for (size_t i = 0; i < count; i++)
      if (objects[freed] = slub_cache_alloc(cache), i < 2 || random_below(&random, 8) != 0)
        freed++;
      else
        own(objects[freed]);
    void *twice = objects[random_below(&random, freed / 2)];
    for (size_t i = 0; i < freed; i++) {
      slub_cache_free(cache, objects[i]);
      if (random_below(&random, freed) == 0)
        slub_heap_trim(heap);
    }
    own_more(random_below(&random, 4));
    if (!is_owned(twice)) {
      slub_cache_free(cache, twice);
      if (random_below(&random, 2))
        slub_heap_trim(heap);
      own_more(2 * count + 600 * (size < KIB));
      check_single_owners();
      slub_heap_trim(heap);
      CHECK(faults->count > 0 || slub_heap_validate(heap, NULL, 0) != 0);
    }
    slub_heap_destroy(heap);
  }
}

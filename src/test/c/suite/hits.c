/* The hits beyond allocation and free: realloc, sizes, bulk calls, and a runtime's batches. */
#include <sys/mman.h>

#include "debug/track.h"
#include "support/test.h"

static slub_heap *heap;
static slub_cache *cache;
static struct faults *faults;

static void start(const char *options) {
  pin(0);
  heap = new_heap(options);
  cache = new_cache(heap, "c", 64);
  faults = catch_faults(heap);
}

TEST(a_growing_string_seldom_moves_and_is_never_half_empty) {
  start(NULL);
  char *string = slub_heap_alloc(heap, 16);
  size_t moves = 0;
  for (size_t size = 17; size <= 4 * KIB; size++) {
    stamp(string, size - 1, size);
    char *longer = slub_heap_realloc(heap, string, size);
    check_stamp_prefix(longer, size - 1, size, size);
    CHECK_LE(slub_heap_usable_size(heap, longer), 2 * size);
    moves += longer != string;
    string = longer;
  }
  CHECK_LE(moves, 14); /* 1.5^14 is 292, and it grew 256 times */
  CHECK_EQ(slub_heap_usable_size(heap, slub_heap_realloc(heap, string, 2 * KIB)), 2 * KIB);
}

TEST(a_checked_block_gets_no_headroom) {
  start("debug=FZ,size-80,leaks=off");
  CHECK_EQ(slub_heap_usable_size(heap, slub_heap_realloc(heap, slub_heap_alloc(heap, 64), 65)), 65);
}

TEST(the_realloc_and_size_hits_miss_on_every_bad_address) {
  start(NULL);
  slub_heap *other = new_heap(NULL);
  char *block = slub_heap_alloc(heap, 64);
  char *freed = slub_heap_alloc(heap, 64);
  slub_heap_free(heap, freed);
  void *bad[] = {
      NULL, &bad, block + 16, freed, slub_cache_alloc(cache), slub_heap_alloc(other, 64)};
  for (size_t i = 0; i < LENGTH(bad); i++) {
    CHECK_EQ(binding_heap_size_hit(binding_heap_front(heap), bad[i]), 0);
    CHECK_EQ(binding_heap_realloc_hit(binding_heap_front(heap), bad[i], 60), 0);
  }
  CHECK_EQ(binding_heap_size_hit(binding_heap_front(heap), block), 64);
}

TEST(a_realloc_hit_that_cannot_free_the_old_block_says_so) {
  start("decay=off");
  void **blocks = alloc_blocks(heap, 64, 3000);
  slub_heap_free(heap, slub_heap_alloc(heap, 1000));
  size_t freed = 1;
  while (UNPREEMPTED(binding_heap_free_hit(binding_heap_front(heap), blocks[freed])))
    freed++;
  stamp(blocks[0], 64, 7);
  uintptr_t moved = binding_heap_realloc_hit(binding_heap_front(heap), blocks[0], 1000);
  CHECK_EQ(moved & BINDING_NOT_FREED, BINDING_NOT_FREED);
  check_stamp((void *)(moved - BINDING_NOT_FREED), 64, 7);
  check_stamp(blocks[0], 64, 7);
}

TEST(each_kind_of_bad_object_in_a_bulk_free_is_reported) {
  start(NULL);
  enum { COUNT = 100, BAD = 50 };
  void *objects[COUNT];
  const slub_fault_kind kinds[] = {SLUB_FAULT_FOREIGN, SLUB_FAULT_INTERIOR, SLUB_FAULT_WRONG_CACHE,
                                   SLUB_FAULT_DOUBLE_FREE};
  void *block = slub_heap_alloc(heap, 64);
  for (size_t i = 0; i < LENGTH(kinds); i++) {
    CHECK_EQ(slub_cache_alloc_bulk(cache, objects, COUNT), 0);
    check_disjoint(objects, COUNT, 64);
    char *kept = objects[BAD];
    void *bad[] = {objects, kept + 8, block, objects[BAD - 20]};
    objects[BAD] = bad[i];
    slub_cache_free_bulk(cache, objects, COUNT);
    check_fault(faults, kinds[i], bad[i], "Cannot free");
    CHECK_EQ(cache_stats(cache).live_objects, 1);
    slub_cache_free(cache, kept);
  }
}

/* One batch, kept as a runtime would keep it. */
static void *batch[128];
static size_t batched;

static void drain(void) {
  struct cache_layout layout = binding_cache_layout(cache);
  binding_batch_flush(cache, batch, batched);
  binding_batch_repay(heap, layout.capacity * layout.stride);
  batched = 0;
}

static void fill_batch(void) {
  struct cache_layout layout = binding_cache_layout(cache);
  if (layout.capacity == 0)
    skip("no batches here");
  free_objects(cache, alloc_objects(cache, 100), 100);
  CHECK(binding_batch_borrow(cache));
  batched = binding_batch_fill(cache, batch, layout.capacity);
  CHECK_GE(batched, 1);
  CHECK_EQ(*(uint64_t *)batch[0], (uintptr_t)batch[0] ^ layout.secret);
  validate(heap);
}

TEST(a_drained_batch_comes_back_in_trim_in_decay_and_before_a_refusal) {
  start("decay=off,limit=4m");
  fill_batch();
  drain();
  slub_heap_trim(heap);
  CHECK_EQ(heap_stats(heap).held_bytes, 0);
  fill_batch();
  drain();
  decay_fully(heap);
  CHECK_EQ(heap_stats(heap).held_bytes, 0);
  fill_batch();
  CHECK(slub_heap_alloc(heap, 4 * MIB) == NULL);
  drain();
  CHECK(slub_heap_alloc(heap, 4 * MIB) != NULL);
}

static bool drain_for_a_search(void *unused) {
  (void)unused;
  drain();
  CHECK_EQ(binding_batch_fill(cache, batch, 1), 0); /* or the object could escape the search */
  return true;
}

TEST(an_object_in_a_batch_cannot_be_freed_again_or_damaged_unseen) {
  start("decay=off");
  binding_heap_runtime(heap, &(struct runtime){.drain_batches = drain_for_a_search}, NULL);
  fill_batch();
  void *object = batch[0];
  slub_cache_free(cache, object);
  check_fault(faults, SLUB_FAULT_DOUBLE_FREE, object, "double free");
  fill_batch();
  object = batch[0];
  *(uint64_t *)object = 1;
  drain();
  slub_heap_trim(heap);
  check_fault(faults, SLUB_FAULT_CORRUPTION, object, "overwritten");
}

TEST(caches_that_must_see_each_call_allow_no_batches) {
  static const char *const options[] = {"debug=F", "sheaves=off", "numa=strict"};
  for (size_t i = 0; i < LENGTH(options); i++)
    CHECK_EQ(binding_cache_layout(new_cache(new_heap(options[i]), "c", 64)).capacity, 0);
}

/* As a stack's guard page is. */
TEST(a_refill_never_reads_a_live_block_that_its_owner_has_protected) {
  if (page_size() != 4 * KIB)
    skip("the slab is laid out for pages of 4 KiB");
  start("decay=off");
  void **blocks = alloc_blocks(heap, page_size(), 4000);
  for (size_t i = 0; i < 4000; i++) {
    if (i % 2 == 0)
      CHECK_EQ(mprotect(blocks[i], page_size(), PROT_NONE), 0);
    else
      slub_heap_free(heap, blocks[i]);
  }
  check_disjoint(alloc_blocks(heap, page_size(), 2000), 2000, page_size());
  for (size_t i = 0; i < 4000; i += 2)
    CHECK_EQ(mprotect(blocks[i], page_size(), PROT_READ | PROT_WRITE), 0);
}

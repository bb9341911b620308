/* Blocks of any size. */
#include "support/test.h"

TEST(small_requests_get_the_first_class_that_fits) {
  void *blocks[] = {slub_alloc(10), slub_alloc(20), slub_alloc(100)};
  CHECK_EQ(slub_usable_size(blocks[0]), 16);
  CHECK_EQ(slub_usable_size(blocks[1]), 32);
  CHECK_EQ(slub_usable_size(blocks[2]), 112);
  CHECK(blocks[0] != blocks[1] && blocks[1] != blocks[2] && blocks[0] != blocks[2]);
  free_blocks(NULL, blocks, LENGTH(blocks));
  CHECK_EQ(heap_stats(NULL).live_objects, 0);
  validate(NULL);
}

TEST(a_hundred_words_keep_their_values) {
  slub_heap *heap = new_heap(NULL);
  void **blocks = alloc_blocks(heap, 8, 100);
  CHECK_EQ(slub_heap_usable_size(heap, blocks[0]), 8);
  for (uint64_t i = 0; i < 100; i++)
    *(uint64_t *)blocks[i] = i;
  for (uint64_t i = 0; i < 100; i++)
    CHECK_EQ(*(uint64_t *)blocks[i], i);
  free_blocks(heap, blocks, 100);
}

TEST(one_block_of_each_size_keeps_its_fill) {
  slub_heap *heap = new_heap(NULL);
  void *blocks[257];
  for (size_t size = 8; size <= 256; size++)
    blocks[size] = memset(slub_heap_alloc(heap, size), (int)size, size);
  for (size_t size = 8; size <= 256; size++) {
    CHECK(is_filled(blocks[size], size, (unsigned char)size));
    slub_heap_free(heap, blocks[size]);
  }
}

TEST(free_then_allocate_gives_the_same_address) {
  pin(0);
  slub_heap *heap = new_heap("decay=off");
  for (size_t size = 8; size <= 16 * KIB; size *= 2) {
    void **blocks = alloc_blocks(heap, size, 3);
    for (size_t i = 0; i < 3; i++) {
      slub_heap_free(heap, blocks[i]);
      CHECK(slub_heap_alloc(heap, size) == blocks[i]);
    }
  }
}

TEST(every_other_block_is_freed_and_replaced) {
  slub_heap *heap = new_heap(NULL);
  void *blocks[1000];
  for (size_t round = 0; round < 3; round++) {
    for (size_t i = 0; i < 1000; i++)
      stamp(blocks[i] = slub_heap_alloc(heap, 8 + i % 57), 8 + i % 57, i);
    for (size_t i = 0; i < 1000; i += 2)
      slub_heap_free(heap, blocks[i]);
    for (size_t i = 0; i < 1000; i += 2)
      stamp(blocks[i] = slub_heap_alloc(heap, 8 + i % 57), 8 + i % 57, i + 1000);
    for (size_t i = 0; i < 1000; i++)
      check_stamp(blocks[i], 8 + i % 57, i % 2 ? i : i + 1000);
    free_blocks(heap, blocks, 1000);
    CHECK_EQ(heap_stats(heap).live_objects, 0);
  }
}

TEST_ONCE(each_class_is_the_first_that_fits_and_wastes_little) {
  slub_heap *heap = new_heap(NULL);
  for (size_t size = 1; size <= MIB;) {
    void *smallest = slub_heap_alloc(heap, size);
    size_t usable = slub_heap_usable_size(heap, smallest);
    CHECK_GE(usable, size);
    CHECK(usable - size < 16 || usable - size <= usable / 8 || usable % page_size() == 0);
    CHECK_EQ((uintptr_t)smallest % (size > 8 ? 16 : 8), 0);
    void *largest = slub_heap_alloc(heap, usable);
    CHECK_EQ(slub_heap_usable_size(heap, largest), usable);
    slub_heap_free(heap, smallest);
    slub_heap_free(heap, largest);
    size = usable + 1;
  }
}

TEST(size_zero_gives_a_unique_block) {
  void *blocks[] = {slub_alloc(0), slub_zalloc(0), slub_realloc(slub_alloc(5000), 0),
                    slub_alloc_aligned(0, 64), slub_alloc_aligned(0, MIB)};
  check_disjoint(blocks, LENGTH(blocks), 1);
  free_blocks(NULL, blocks, LENGTH(blocks));
  slub_free(NULL);
  CHECK_EQ(heap_stats(NULL).live_objects, 0);
}

TEST(zalloc_clears_reused_memory) {
  slub_heap *heap = new_heap(NULL);
  for (size_t size = 1; size <= 4 * MIB; size = size * 3 + 1) {
    slub_heap_free(heap, memset(slub_heap_alloc(heap, size), 0xff, size));
    void *block = slub_heap_zalloc(heap, size);
    CHECK(is_filled(block, size, 0));
    slub_heap_free(heap, memset(block, 0xff, size));
  }
}

TEST(every_alignment_is_kept) {
  slub_heap *heap = new_heap(NULL);
  static const size_t SIZES[] = {1, 24, 100, 5000, 100000};
  for (size_t align = 1; align <= GIB; align *= 2) {
    void *blocks[2 * LENGTH(SIZES)];
    size_t count = align > 16 * MIB ? 1 : LENGTH(blocks);
    for (size_t i = 0; i < count; i++) {
      stamp(blocks[i] = slub_heap_alloc_aligned(heap, SIZES[i / 2], align), SIZES[i / 2], i);
      CHECK_EQ((uintptr_t)blocks[i] % align, 0);
    }
    for (size_t i = 0; i < count; i++)
      check_stamp(blocks[i], SIZES[i / 2], i);
    free_blocks(heap, blocks, count);
  }
}

TEST(realloc_keeps_the_contents_up_and_down) {
  slub_heap *heap = new_heap(NULL);
  size_t size = 1;
  void *block = slub_heap_realloc(heap, NULL, size);
  for (int step = 0; step < 52; step++) {
    size_t next = step < 26 ? size * 7 / 4 + 1 : size * 4 / 7 + 1;
    stamp(block, size, size);
    block = slub_heap_realloc(heap, block, next);
    check_stamp_prefix(block, size, next, size);
    CHECK_GE(slub_heap_usable_size(heap, block), next);
    CHECK_EQ(heap_stats(heap).live_objects, 1);
    size = next;
  }
  CHECK_LE(heap_stats(heap).live_bytes, page_size());
}

TEST(a_failed_realloc_leaves_the_block) {
  slub_heap *heap = new_heap("limit=4m");
  for (size_t size = 100; size <= MIB; size *= 100) {
    void *block = slub_heap_alloc(heap, size);
    stamp(block, size, 1);
    CHECK_FAILS(slub_heap_realloc(heap, block, 8 * MIB), NULL, ENOMEM);
    CHECK(slub_heap_realloc(heap, block, SIZE_MAX) == NULL);
    check_stamp(block, size, 1);
    slub_heap_free(heap, block);
  }
}

TEST_ONCE(a_block_over_4_gib_works) {
  slub_heap *heap = new_heap(NULL);
  size_t size = 4 * GIB + 5;
  char *block = slub_heap_zalloc(heap, size);
  CHECK(block != NULL);
  CHECK_EQ(block[size - 1], 0);
  block[0] = block[2 * GIB] = block[size - 1] = 1;
  CHECK_EQ(slub_heap_usable_size(heap, block), 4 * GIB + page_size());
  CHECK_EQ(heap_stats(heap).live_bytes, 4 * GIB + page_size());
  validate(heap);
  slub_heap_free(heap, block);
  slub_heap_trim(heap);
  CHECK_EQ(heap_stats(heap).held_bytes, 0);
}

/* A live object may hold any bytes, even a link that it had while it was free. */
#include "support/test.h"

enum { SIZE = 64, COUNT = 65536, KEPT_EVERY = 150 };

static slub_heap *heap;

static int by_address(const void *one, const void *other) {
  uintptr_t first = *(const uintptr_t *)one;
  uintptr_t second = *(const uintptr_t *)other;
  return (first > second) - (first < second);
}

struct old {
  uint64_t *block;
  uint64_t link;
};

static struct old *olds;
static size_t count;

static uint64_t old_link_of(uint64_t *block) {
  const struct old *old = bsearch(&block, olds, count, sizeof *olds, by_address);
  return old ? old->link : 0;
}

/* Blocks of which most hold the link that they had: in a sheaf, or else on a freelist. */
static uint64_t **blocks_with_old_links(const char *checks, bool in_sheaf) {
  pin(0);
  heap = new_heap(checks);
  count = in_sheaf ? 3000 : scaled(COUNT) + 3000;
  olds = scratch(count, sizeof *olds);
  uint64_t **blocks = (uint64_t **)alloc_blocks(heap, SIZE, count);
  for (size_t i = 0; i < count; i++) {
    slub_heap_free(heap, blocks[i]);
    olds[i] = (struct old){blocks[i], *blocks[i]};
  }
  for (size_t i = 0; !in_sheaf && i < count; i++)
    olds[i].link = *blocks[i];
  qsort(olds, count, sizeof *olds, by_address);
  blocks = (uint64_t **)alloc_blocks(heap, SIZE, count);
  size_t copied = 0;
  for (size_t i = 0; i < count; i++)
    copied += (*blocks[i] = old_link_of(blocks[i])) != 0;
  CHECK_GE(copied, count / 2);
  return blocks;
}

/* A fault would abort: these heaps have no handler. */
static void in_every_mode(void (*use)(uint64_t **blocks)) {
  for (int mode = 0; mode < 4; mode++)
    use(blocks_with_old_links(mode % 2 ? "decay=off,checks=fast" : "decay=off", mode / 2));
}

static void free_each(uint64_t **blocks) {
  free_blocks(heap, (void **)blocks, count);
  CHECK_EQ(heap_stats(heap).live_objects, 0);
}

TEST(each_is_freed_in_silence) {
  in_every_mode(free_each);
}

static void measure_and_move_each(uint64_t **blocks) {
  for (size_t i = 0; i < count; i += 7) {
    uint64_t link = *blocks[i];
    CHECK_EQ(slub_heap_usable_size(heap, blocks[i]), SIZE);
    CHECK(slub_heap_realloc(heap, blocks[i], SIZE - 1) == blocks[i]);
    uint64_t *moved = slub_heap_realloc(heap, slub_heap_relocate(heap, blocks[i]), KIB);
    CHECK_EQ(*moved, link);
  }
}

TEST(each_can_be_measured_resized_and_relocated) {
  in_every_mode(measure_and_move_each);
}

static void thin_and_refill(uint64_t **blocks) {
  size_t kept = 0;
  for (size_t i = 0; i < count; i++)
    if (i % KEPT_EVERY == 0)
      blocks[kept++] = blocks[i];
    else
      slub_heap_free(heap, blocks[i]);
  for (int trimmed = 0; trimmed < 2; trimmed++) {
    memcpy(blocks + kept, alloc_blocks(heap, SIZE, count - kept), (count - kept) * sizeof *blocks);
    check_disjoint((void **)blocks, count, SIZE);
    free_blocks(heap, (void **)blocks + kept, count - kept);
    slub_heap_trim(heap);
    for (size_t i = 0; i < kept; i++)
      CHECK_EQ(*blocks[i], old_link_of(blocks[i]));
  }
}

TEST(none_is_handed_out_or_purged) {
  in_every_mode(thin_and_refill);
}

static void free_each_twice(uint64_t **blocks) {
  struct faults *faults = catch_faults(heap);
  for (size_t i = 0; i < 3000; i++) {
    slub_heap_free(heap, blocks[i]);
    CHECK_EQ(faults->count, 0);
    slub_heap_free(heap, blocks[i]);
    check_fault(faults, SLUB_FAULT_DOUBLE_FREE, blocks[i], "double free");
  }
}

TEST(a_second_free_of_one_is_still_reported) {
  in_every_mode(free_each_twice);
}

TEST(a_bulk_free_takes_them_too) {
  slub_cache *cache = new_cache(new_heap("decay=off"), "c", SIZE);
  uint64_t **objects = (uint64_t **)alloc_objects(cache, 1000);
  for (size_t i = 0; i < 1000; i++)
    *objects[i] = (uintptr_t)objects[i] ^ binding_cache_layout(cache).secret;
  slub_cache_free_bulk(cache, (void **)objects, 1000);
  CHECK_EQ(cache_stats(cache).live_objects, 0);
}

/* Statistics, the registry of caches and slabinfo. */
#include "support/test.h"

TEST(live_figures_are_exact) {
  slub_heap *heap = new_heap(NULL);
  slub_cache *cache = new_cache(heap, "c", 200);
  free_objects(cache, alloc_objects(cache, 5000), 1234);
  alloc_blocks(heap, 100, 10);
  alloc_blocks(heap, MIB, 2);
  CHECK_EQ(cache_stats(cache).live_objects, 3766);
  CHECK_EQ(cache_stats(cache).live_bytes, 3766 * 200);
  CHECK_EQ(heap_stats(heap).live_objects, 3766 + 10 + 2);
  CHECK_EQ(heap_stats(heap).live_bytes, 3766 * 200 + 10 * 112 + 2 * MIB);
}

TEST(slab_counts_explain_the_bytes_held) {
  slub_heap *heap = new_heap("decay=off");
  slub_cache *cache = new_cache(heap, "c", 1400);
  free_objects(cache, alloc_objects(cache, 3000), 2000);
  slub_cache_info info = cache_info(heap, "c");
  slub_stats stats = info.stats;
  uint64_t slabs = stats.active_slabs + stats.partial_slabs + stats.full_slabs + stats.empty_slabs;
  CHECK_EQ(stats.slabs_created - stats.slabs_released, slabs);
  CHECK_EQ(stats.held_bytes, slabs * info.slab_bytes);
  CHECK_EQ(stats.wasted_bytes, slabs * (info.slab_bytes - info.objects_per_slab * 1400));
}

TEST(counters_survive_their_cache) {
  slub_heap *heap = new_heap(NULL);
  slub_cache *cache = new_cache(heap, "c", 64);
  free_objects(cache, alloc_objects(cache, 5000), 5000);
  slub_stats before = heap_stats(heap);
  slub_cache_destroy(cache);
  slub_stats after = heap_stats(heap);
  CHECK_GE(after.slow_allocs, before.slow_allocs);
  CHECK_GE(after.slow_frees, before.slow_frees);
  CHECK_EQ(after.slabs_created, before.slabs_created);
  CHECK_EQ(after.slabs_released, after.slabs_created);
}

TEST_ONCE(the_registry_lists_caches_oldest_first) {
  slub_heap *heap = new_heap(NULL);
  char name[] = "first";
  new_cache(heap, name, 8);
  name[0] = '?';
  new_cache(heap, "second", 8);
  alloc_blocks(heap, 60, 1);
  slub_cache_info infos[3] = {0};
  CHECK_EQ(slub_heap_caches(heap, NULL, 0), 3);
  CHECK_EQ(slub_heap_caches(heap, infos, 2), 3);
  CHECK(strcmp(infos[0].name, "first") == 0 && strcmp(infos[1].name, "second") == 0);
  CHECK_EQ(infos[2].name[0], '\0');
  CHECK_EQ(cache_info(heap, "size-64").stats.live_objects, 1);
}

static size_t split(char *line, char **fields, size_t capacity) {
  size_t count = 0;
  char *rest;
  for (char *field = strtok_r(line, " ", &rest); field; field = strtok_r(NULL, " ", &rest)) {
    CHECK(count < capacity);
    fields[count++] = field;
  }
  return count;
}

TEST(slabinfo_has_the_columns_of_the_kernel_whatever_the_name) {
  slub_heap *heap = new_heap("decay=off");
  static const char NAME[] = "#a b\n\tc%s";
  slub_cache *cache = new_cache(heap, NAME, 200);
  free_objects(cache, alloc_objects(cache, 1000), 10);
  slub_cache_info info = cache_info(heap, NAME);
  uint64_t slabs = info.stats.held_bytes / info.slab_bytes;

  char text[4096];
  CHECK_EQ(slub_heap_slabinfo(heap, text, sizeof text), strlen(text));
  char *rest;
  CHECK(strcmp(strtok_r(text, "\n", &rest), "slabinfo - version: 2.1") == 0);
  CHECK(strncmp(strtok_r(NULL, "\n", &rest), "# name", 6) == 0);
  char *fields[16];
  CHECK_EQ(split(strtok_r(NULL, "\n", &rest), fields, 16), 16);
  CHECK(fields[0][0] != '#' && strchr(fields[0], '\t') == NULL);
  uint64_t expected[] = {990, slabs * info.objects_per_slab, 200, info.objects_per_slab,
                         info.slab_bytes / page_size()};
  for (size_t i = 0; i < LENGTH(expected); i++)
    CHECK_EQ(strtoull(fields[1 + i], NULL, 10), expected[i]);
  CHECK(strcmp(fields[7], "tunables") == 0 && strcmp(fields[12], "slabdata") == 0);
  CHECK_EQ(strtoull(fields[14], NULL, 10), slabs);
  CHECK(strtok_r(NULL, "\n", &rest) == NULL);
}

TEST_ONCE(slabinfo_is_cut_as_by_snprintf) {
  slub_heap *heap = new_heap(NULL);
  alloc_blocks(heap, 64, 1);
  char text[1024];
  size_t length = slub_heap_slabinfo(heap, NULL, 0);
  for (size_t capacity = 1; capacity <= length + 1; capacity++) {
    memset(text, '!', sizeof text);
    CHECK_EQ(slub_heap_slabinfo(heap, text, capacity), length);
    CHECK_EQ(strlen(text), capacity - 1);
    CHECK_EQ(text[capacity], '!');
  }
}

TEST_ONCE(the_version_is_a_dotted_number) {
  char *rest;
  strtoul(slub_version(), &rest, 10);
  CHECK(rest != slub_version() && *rest == '.');
}

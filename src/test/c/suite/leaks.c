/* Leaks at a close, and live objects by site. */
#include "support/test.h"

static slub_heap *heap;
static slub_cache *cache;
static const char *options;
static char output[1 << 16];

static void leak_and_destroy(void) {
  heap = slub_heap_create(options);
  cache = new_cache(heap, "order", 48);
  slub_cache_alloc(cache);
  slub_cache_destroy(cache);
  slub_heap_alloc(heap, MIB);
  slub_heap_alloc(heap, 64);
  slub_heap_destroy(heap);
}

static void close_with(const char *given) {
  options = given;
  CHECK_EQ(run_captured(leak_and_destroy, output, sizeof output), 0);
}

TEST(each_close_reports_what_is_live) {
  close_with("leaks=on");
  CHECK_CONTAINS(output, "slub4j: Leak: 1 object (48 bytes) still live at close. Run with debug=U");
  CHECK_CONTAINS(output, "\n1 object (48 bytes) of cache \"order\", site unknown\n");
  CHECK_CONTAINS(output, "Leak: 2 objects (1048640 bytes)");
  CHECK_CONTAINS(output, "\"size-large\", site unknown\n1 object (64 bytes) of cache \"size-64\"");
}

TEST_ONCE(debugging_turns_the_report_on_unless_it_is_turned_off) {
  close_with("");
  CHECK_EQ(strlen(output), 0);
  close_with("debug=U, leaks=off");
  CHECK_EQ(strlen(output), 0);
  need_unwinder();
  close_with("debug=U");
  CHECK_CONTAINS(output, "1 object (48 bytes) of cache \"order\", allocated\n    at ");
}

TEST_ONCE(live_objects_are_grouped_by_stack) {
  need_unwinder();
  heap = new_heap("debug=U, leaks=off");
  cache = new_cache(heap, "order", 10);
  CHECK_EQ(slub_heap_live_sites(heap, output, sizeof output),
           strlen("0 objects (0 bytes) live.\n"));
  alloc_objects(cache, 3);
  void **many = alloc_objects(cache, 1000);
  free_objects(cache, many, 300);
  size_t length = slub_heap_live_sites(heap, output, sizeof output);
  CHECK_EQ(length, strlen(output));
  CHECK_EQ(slub_heap_live_sites(heap, NULL, 0), length);
  CHECK_CONTAINS(output, "703 objects (7030 bytes) live.\n700 objects (7000 bytes) of cache");
  CHECK_CONTAINS(output, "\n3 objects (30 bytes) of cache \"order\", allocated\n");
}

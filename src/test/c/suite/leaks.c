/* Leaks at a close, live objects by site, and sampling. */
#include "debug/samples.h"
#include "debug/tally.h"
#include "debug/track.h"
#include "heap/heap.h"
#undef KIB
#undef MIB
#undef GIB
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

/* A runtime whose site is whatever the test says. */
static uint32_t site;
static size_t captures;

static void capture(void *context, struct track *track) {
  (void)context;
  track->site = site;
  captures++;
}

static void start_sampling(const char *given) {
  pin(0);
  heap = new_heap(given);
  binding_heap_runtime(heap, &(struct runtime){.capture = capture}, NULL);
}

static void *alloc_at(uint32_t where, size_t size) {
  site = where;
  return slub_heap_alloc(heap, size);
}

static uint64_t bytes_at(uint32_t where) {
  struct tally tally = {0};
  uint64_t bytes = 0;
  binding_heap_live(heap, &tally);
  for (size_t i = 0; i < tally.count; i++)
    bytes += tally.rows[i].site == where ? tally.rows[i].bytes : 0;
  tally_release(&tally);
  return bytes;
}

/* It is always the short-lived object that finds the sheaf empty. */
TEST(a_sample_belongs_to_the_last_owner_of_its_object) {
  start_sampling("sample=16k, leaks=off");
  size_t count = 50000;
  void **kept = scratch(count, sizeof(void *));
  for (size_t i = 0; i < count; i++) {
    kept[i] = alloc_at(1, 64);
    slub_heap_free(heap, alloc_at(2, 64));
  }
  CHECK_LE(captures, count / 50);
  CHECK_EQ(bytes_at(1), count * 64);
  CHECK_EQ(bytes_at(2), 0);
  validate(heap);
  free_blocks(heap, kept, count);
  alloc_at(3, 64);
  CHECK_EQ(bytes_at(1), 0);
}

TEST(estimates_are_in_proportion) {
  if (SANITIZED || scaled(100) < 100)
    skip("a slow run takes too few samples");
  start_sampling("sample=16k, leaks=off");
  uint64_t random = 1;
  uint64_t real[2] = {0};
  for (size_t i = 0; i < 200000; i++) {
    bool rare = random_below(&random, 4) == 0;
    alloc_at(1 + rare, 256);
    real[rare] += 256;
  }
  note("%.0f%% for 25%%", 100.0 * (double)bytes_at(2) / (double)(real[0] + real[1]));
  CHECK_GE(bytes_at(2), real[1] / 2);
  CHECK_LE(bytes_at(2), real[1] * 3 / 2);
}

TEST(large_blocks_are_sampled_and_followed_through_realloc) {
  start_sampling("sample=on, leaks=off");
  void *first = alloc_at(1, 4 * MIB);
  CHECK(slub_heap_realloc(heap, first, 2 * MIB) == first);
  alloc_at(2, 8 * MIB);
  CHECK_EQ(bytes_at(1), 2 * MIB);
  slub_heap_free(heap, first);
  CHECK_EQ(bytes_at(1), 0);
  CHECK_EQ(bytes_at(2), 8 * MIB);
}

TEST(a_sampled_object_that_is_used_over_and_over_is_let_go) {
  start_sampling("sample=64, leaks=off");
  for (size_t i = 0; i < 1000000; i++)
    slub_heap_free(heap, alloc_at(1, 64));
  CHECK_GE(captures, 1);
  CHECK_LE(heap_stats(heap).slow_allocs, 100000);
}

TEST(the_neighbours_of_a_sample_still_hit) {
  start_sampling("sample=1k, leaks=off");
  void **blocks = alloc_blocks(heap, 16, 200);
  size_t samples = captures;
  size_t hits = 0;
  CHECK_GE(samples, 1);
  for (size_t i = 0; i < 200; i++) {
    bool hit = UNPREEMPTED(binding_heap_free_hit(binding_heap_front(heap), blocks[i]));
    hits += hit;
    if (hit)
      CHECK(binding_heap_alloc_hit(binding_heap_front(heap), 16) == blocks[i]);
  }
  CHECK_EQ(hits, 200 - samples);
}

TEST_ONCE(a_closed_cache_leaves_no_samples) {
  start_sampling("sample=64, leaks=off");
  site = 1;
  cache = new_cache(heap, "first", 64);
  alloc_objects(cache, 10);
  slub_cache_destroy(cache);
  heap->samples->paid_until = 0; /* on a slow machine, the first ten would thin out the next */
  site = 2;
  alloc_objects(new_cache(heap, "second", 64), 10);
  CHECK_EQ(bytes_at(1), 0);
  CHECK_EQ(bytes_at(2), 640);
}

TEST_ONCE(the_pace_halves_the_rate_for_each_step_of_debt) {
  struct samples *samples = scratch(1, sizeof *samples);
  uint64_t now = 1000000;
  for (int i = 0; i < 100; i++)
    samples_charge(samples, now - 9700, now);
  CHECK_EQ(samples_excess(samples, now), 2);
  CHECK_EQ(samples_excess(samples, now + 256000000), 0);
  size_t kept = 0;
  for (int i = 0; i < 64000; i++)
    kept += samples_thin(samples, 3, 8) == 8;
  CHECK_GE(kept, 1700);
  CHECK_LE(kept, 2300);
}

/* Sampling: that its estimates are true, that it starts and stops, and what it costs the hits. */
#include <dirent.h>
#include <sys/stat.h>
#include <unistd.h>

#include "debug/tally.h"
#include "heap/heap.h"
#undef KIB
#undef MIB
#undef GIB
#include "support/stress.h"
#include "support/test.h"

enum { SEEDS = 20, SITES = 5 };

static slub_heap *heap;
static char output[1 << 16];

/* A runtime whose site is whatever the test says. */
static uint32_t site;
static size_t captures;

static uint32_t capture(void *context) {
  (void)context;
  captures++;
  return site;
}

static void open_heap(const char *options) {
  pin(0);
  heap = new_heap(options);
  binding_heap_runtime(heap, &(struct runtime){.site = capture}, NULL);
}

static void *alloc_at(uint32_t where, size_t size) {
  site = where;
  return slub_heap_alloc(heap, size);
}

/* The sum over the caches; and the greatest age. */
static struct row row_at(uint32_t where) {
  struct tally tally = {.with_freed = true};
  struct row sum = {0};
  binding_heap_live(heap, &tally);
  for (const struct row *row = tally.rows; row < tally.rows + tally.count; row++) {
    if (row->site == where) {
      sum.bytes += row->bytes;
      sum.samples += row->samples;
      sum.allocated_bytes += row->allocated_bytes;
      sum.age = row->age > sum.age ? row->age : sum.age;
    }
  }
  tally_release(&tally);
  return sum;
}

/* ---- Estimates ---- */

static uint64_t live[SITES], allocated[SITES];

static void *use(uint32_t where, size_t size) {
  void *block = alloc_at(where, size);
  allocated[where] += slub_heap_usable_size(heap, block);
  return block;
}

static void leak(uint32_t where, size_t size) {
  live[where] += slub_heap_usable_size(heap, use(where, size));
}

static void check_near(uint64_t estimate, uint64_t truth) {
  CHECK_GE(estimate * 100, truth * 85);
  CHECK_LE(estimate * 100, truth * 115);
}

/* Each site of each load gets over a thousand samples in all, so 15% is five standard errors. */
static void check_means(void (*load)(uint64_t seed), size_t interval, uint32_t doublings) {
  if (scaled(100) < 100)
    skip("a shortened run takes too few samples");
  uint64_t bytes[SITES] = {0};
  uint64_t in_all[SITES] = {0};
  for (uint64_t seed = 1; seed <= SEEDS; seed++) {
    snprintf(output, sizeof output, "leaks=off, seed=%d", (int)seed);
    open_heap(output);
    CHECK_EQ(slub_heap_start_sampling(heap, interval >> doublings), 0);
    while (pace_doublings(&heap->samples->pace, now_ms() * 1000000) < doublings)
      pace_charge(&heap->samples->pace, now_ms() * 1000000 - 100000, now_ms() * 1000000);
    load(seed);
    for (uint32_t where = 1; where < SITES; where++) {
      bytes[where] += row_at(where).bytes;
      in_all[where] += row_at(where).allocated_bytes;
    }
    finish_heaps();
  }
  for (uint32_t where = 1; where < SITES; where++) {
    check_near(bytes[where], live[where]);
    check_near(in_all[where], allocated[where]);
  }
  note("%.3f of the truth", (double)bytes[2] / (double)live[2]);
}

static void leak_amid_traffic(uint64_t seed) {
  for (size_t i = 0; i < 1000; i++)
    leak(1, 1500);
  for (size_t i = 0; i < 60000; i++) {
    slub_heap_free(heap, use(3, 1500));
    if (random_below(&seed, 50) == 0)
      leak(2, 1500);
  }
}

TEST(a_leak_is_found_amid_traffic_of_its_size) {
  check_means(leak_amid_traffic, 16 * KIB, 0);
}

TEST(the_pace_leaves_the_estimates_true) {
  check_means(leak_amid_traffic, 16 * KIB, 2);
}

/* Its period is the interval, to which a sampler with a fixed distance would lock on. */
static void periodic_traffic(uint64_t seed) {
  (void)seed;
  for (size_t i = 0; i < 2000; i++) {
    leak(1, 256);
    for (size_t j = 0; j < 14; j++) {
      slub_heap_free(heap, use(3, 256));
      if (j == 6)
        leak(2, 256);
    }
  }
}

TEST(periodic_traffic_favours_no_site) {
  check_means(periodic_traffic, 4 * KIB, 0);
}

static void mixed_sizes(uint64_t seed) {
  for (size_t i = 0; i < 100; i++) {
    for (size_t j = 0; j < 200; j++)
      leak(1, 8 + random_below(&seed, 1000));
    leak(2, 8 * KIB + random_below(&seed, 200 * KIB));
    slub_heap_free(heap, use(3, 64 * KIB + random_below(&seed, 400 * KIB)));
    leak(4, 48 * KIB);
    leak(4, 60 * KIB);
  }
}

TEST(small_and_large_blocks_are_weighed_alike) {
  check_means(mixed_sizes, 128 * KIB, 0);
}

static void in_bulk(uint64_t seed) {
  slub_cache *cache = new_cache(heap, "bulk", 512);
  void *objects[100];
  for (size_t i = 0; i < 100; i++) {
    size_t count = 1 + random_below(&seed, LENGTH(objects));
    site = 2 + i % 2;
    CHECK_EQ(slub_cache_alloc_bulk(cache, objects, count), 0);
    allocated[site] += count * 512;
    live[site] += site == 2 ? count * 512 : 0;
    slub_cache_free_bulk(cache, objects, site == 2 ? 0 : count);
  }
}

TEST(calls_in_bulk_count_each_object) {
  check_means(in_bulk, 8 * KIB, 0);
}

TEST_ONCE(the_odds_are_those_of_the_distances) {
  uint64_t random = 1;
  CHECK_EQ(odds_of(500, 1000) * 1e9, 393469340); /* 1 - exp(-0.5) */
  CHECK_EQ(odds_of(1000, 1000) * 1e9, 1000000000);
  size_t first = 0;
  double sum = 0;
  for (size_t i = 0; i < 1000000; i++) {
    first += odds_distance(500, 1000, random_next(&random)) < 2;
    sum += odds_distance(8, MIB, random_next(&random));
  }
  CHECK_LE(labs((long)first - 393469), 2000);
  CHECK_LE(labs((long)(sum / 1e6) - 131072), 600);
}

TEST_ONCE(the_pace_doubles_the_interval_for_each_step_beyond_its_credit) {
  struct pace pace = {0};
  uint64_t now = 1000000;
  for (int i = 0; i < 5000; i++)
    pace_charge(&pace, now - 9700, now);
  CHECK_EQ(pace_doublings(&pace, now), 0);
  for (int i = 0; i < 1250; i++)
    pace_charge(&pace, now - 9700, now);
  CHECK_EQ(pace_doublings(&pace, now), 2);
  CHECK_EQ(pace_doublings(&pace, now + 800000000), 0);
}

TEST(the_pace_bounds_the_samples_and_the_misses) {
  open_heap("sample=64, leaks=off");
  /* As after a long burst: 20 doublings, for an hour. */
  heap->samples->pace.paid_until = (now_ms() + 3600000) * 1000000;
  for (size_t i = 0; i < 100000; i++)
    slub_heap_free(heap, alloc_at(1, 64));
  CHECK_LE(captures, 10);
  CHECK_LE(heap_stats(heap).slow_allocs, 100000 / 50);
}

/* ---- Starting and stopping ---- */

TEST(what_came_before_the_start_or_after_the_stop_is_unknown) {
  open_heap("leaks=off");
  slub_cache *cache = new_cache(heap, "order", 64);
  for (site = 1; site <= 3; site++) {
    if (site == 2)
      CHECK_EQ(slub_heap_start_sampling(heap, 64), 0);
    else
      slub_heap_stop_sampling(heap);
    alloc_objects(cache, 20);
    alloc_blocks(heap, 64, 20);
    alloc_blocks(heap, MIB, 1);
    sleep_ms(2);
  }
  size_t each = (size_t)40 * 64 + MIB;
  CHECK_EQ(row_at(0).bytes, 2 * each);
  CHECK_EQ(row_at(1).bytes + row_at(3).bytes, 0);
  CHECK_EQ(row_at(2).bytes, each);
  CHECK_EQ(row_at(2).samples, 41);
  CHECK_GE(row_at(2).age, 4000000);
}

TEST(a_countdown_from_before_a_change_of_interval_takes_no_sample) {
  open_heap("sample=64, leaks=off");
  site = 1;
  slub_cache *cache = new_cache(heap, "order", 64);
  void **objects = alloc_objects(cache, 2);
  slub_heap_stop_sampling(heap);
  void **others = alloc_objects(cache, 2);
  CHECK_EQ(slub_heap_start_sampling(heap, 64), 0);
  uint32_t stale = binding_batch_count(cache, others[0], 0);
  CHECK_EQ(slub_heap_start_sampling(heap, 1024 * GIB), 0);
  binding_batch_count(cache, others[1], stale);
  free_objects(cache, objects, 2);
  CHECK_EQ(row_at(1).bytes, 64);
}

TEST(a_runtimes_copies_of_the_fronts_follow) {
  open_heap("leaks=off");
  slub_cache *cache = new_cache(heap, "order", 64);
  struct heap_front *of_heap = scratch(1, BINDING_FRONT_BYTES);
  struct front *of_cache = scratch(1, BINDING_FRONT_BYTES);
  binding_heap_copy_front(heap, of_heap);
  binding_cache_copy_front(cache, of_cache);
  free_objects(cache, alloc_objects(cache, 10), 10);
  free_blocks(heap, alloc_blocks(heap, 64, 10), 10);
  CHECK_EQ(slub_heap_start_sampling(heap, 64), 0);
  CHECK(!binding_heap_alloc_hit(of_heap, 64) && !binding_cache_alloc_hit(of_cache));
  slub_heap_stop_sampling(heap);
  CHECK(binding_heap_alloc_hit(of_heap, 64) && binding_cache_alloc_hit(of_cache));
  binding_heap_cut_off(heap, of_heap);
  binding_cache_cut_off(cache, of_cache);
  slub_heap_stop_sampling(heap);
  CHECK(!binding_heap_alloc_hit(of_heap, 64) && !binding_cache_alloc_hit(of_cache));
}

TEST(threads_may_allocate_meanwhile) {
  heap = new_heap("leaks=off, decay=10ms");
  stress(heap, 8, scaled(15000), STRESS_ALL | STRESS_SAMPLING);
  CHECK(heap->samples == NULL || heap->samples->count == 0);
}

/* ---- The life of a sample ---- */

TEST(large_blocks_are_followed_through_realloc) {
  open_heap("sample=on, leaks=off");
  void *first = alloc_at(1, 4 * MIB);
  CHECK(slub_heap_realloc(heap, first, 2 * MIB) == first);
  alloc_at(2, 8 * MIB);
  CHECK_EQ(row_at(1).bytes, 2 * MIB);
  slub_heap_free(heap, first);
  CHECK_EQ(row_at(1).bytes, 0);
  CHECK_EQ(row_at(2).bytes, 8 * MIB);
}

TEST(the_neighbours_of_a_sample_still_hit) {
  open_heap("sample=256, seed=1, leaks=off");
  site = 1;
  void **blocks = alloc_blocks(heap, 16, 200);
  slub_heap_stop_sampling(heap);
  size_t hits = 0;
  CHECK_GE(captures, 1);
  for (size_t i = 0; i < 200; i++) {
    bool hit = UNPREEMPTED(binding_heap_free_hit(binding_heap_front(heap), blocks[i]));
    hits += hit;
    if (hit)
      CHECK(binding_heap_alloc_hit(binding_heap_front(heap), 16) == blocks[i]);
  }
  CHECK_EQ(hits, 200 - captures);
}

TEST_ONCE(a_closed_cache_leaves_no_samples) {
  open_heap("sample=64, leaks=off");
  site = 1;
  slub_cache *cache = new_cache(heap, "first", 64);
  alloc_objects(cache, 10);
  slub_cache_destroy(cache);
  CHECK_EQ(heap->samples->count, 0);
  site = 2;
  alloc_objects(new_cache(heap, "second", 64), 10);
  CHECK_EQ(row_at(1).allocated_bytes, 0);
  CHECK_EQ(row_at(2).bytes, 640);
}

TEST_ONCE(checked_caches_are_sampled_too) {
  open_heap("debug=FZ, sample=8, leaks=off");
  slub_heap_free(heap, alloc_at(1, 60));
  alloc_at(2, 60);
  CHECK_EQ(row_at(1).bytes + row_at(0).bytes, 0);
  CHECK_EQ(row_at(1).allocated_bytes, 60);
  CHECK_EQ(row_at(2).bytes, 60);
}

TEST_ONCE(the_list_of_sites_says_what_an_estimate_rests_on) {
  need_unwinder();
  heap = new_heap("sample=64, leaks=off");
  alloc_objects(new_cache(heap, "order", 64), 1);
  slub_heap_live_sites(heap, output, sizeof output);
  CHECK_CONTAINS(output, "\nabout 1 object (64 bytes) of cache \"order\", by 1 sample up to ");
}

/* ---- Files ---- */

/* Removes the folder, and returns the names that were in it. */
static const char *remove_folder(const char *path) {
  DIR *folder = opendir(path);
  struct text names = text_over(output, sizeof output);
  for (struct dirent *entry; (entry = readdir(folder)) != NULL;) {
    if (unlinkat(dirfd(folder), entry->d_name, 0) == 0)
      text_add(&names, "%s ", entry->d_name);
  }
  CHECK(closedir(folder) == 0 && rmdir(path) == 0);
  return output;
}

TEST_ONCE(a_profile_that_cannot_be_written_leaves_nothing) {
  char folder[] = "/tmp/slub4j-sampling-XXXXXX";
  CHECK(mkdtemp(folder) != NULL && chdir(folder) == 0 && mkfifo("pipe", 0600) == 0);
  heap = new_heap(NULL);
  CHECK_FAILS(slub_heap_start_sampling(heap, 0), -1, EINVAL);
  CHECK_FAILS(slub_heap_write_profile(heap, NULL), -1, EINVAL);
  CHECK_FAILS(slub_heap_write_profile(heap, "pipe"), -1, EINVAL);
  CHECK_FAILS(slub_heap_write_profile(heap, "."), -1, EISDIR);
  CHECK_FAILS(slub_heap_write_profile(heap, "no/such.pprof"), -1, ENOENT);
  CHECK_EQ(strcmp(remove_folder(folder), "pipe "), 0);
}

TEST_ONCE(any_heap_writes_to_its_folder_though_the_process_moves) {
  char folder[] = "/tmp/slub4j-sampling-XXXXXX";
  CHECK(mkdtemp(folder) != NULL && chdir(folder) == 0);
  heap = slub_heap_create("profile=., limit=1m, leaks=off");
  CHECK(chdir("/") == 0 && heap->resources.interval == MIB);
  CHECK_FAILS(slub_heap_alloc(heap, 2 * MIB), NULL, ENOMEM);
  slub_heap_destroy(heap);
  remove_folder(folder);
  CHECK_CONTAINS(output, ".refusal.pprof ");
  CHECK_CONTAINS(output, ".exit.pprof ");
  CHECK_EQ(slub_options_check("profile-every=1s", output, sizeof output), -1);
  CHECK_CONTAINS(output, "needs a folder. Add profile=FOLDER.");
}

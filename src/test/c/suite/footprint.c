/* Resident memory and mappings, as the kernel counts them, under loads that hurt other allocators.
 */
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "support/test.h"

static slub_heap *heap;
static _Atomic size_t live_in_block_cache;
static pthread_barrier_t arrived, dismissed;

static void park(void) {
  pthread_barrier_wait(&arrived);
  pthread_barrier_wait(&dismissed);
}

/* Returns once all have parked. They stay so until the process ends. */
static void run_until_parked(size_t count, void *(*body)(void *)) {
  pthread_barrier_init(&arrived, NULL, (unsigned)count + 1);
  pthread_barrier_init(&dismissed, NULL, (unsigned)count + 1);
  for (size_t i = 0; i < count; i++)
    start_thread(body, (void *)i);
  pthread_barrier_wait(&arrived);
}

static void *allocate_64_mib_and_free_it(void *number) {
  uint64_t random = (uintptr_t)number;
  void **chain = NULL;
  for (size_t total = 0; total < 64 * MIB;) {
    size_t size = 64 + random_below(&random, 8 * KIB);
    void **block = memset(slub_heap_alloc(heap, size), 1, size);
    *block = chain;
    chain = block;
    total += size;
  }
  pthread_barrier_wait(&arrived); /* at the peak */
  while (chain) {
    void **next = *chain;
    slub_heap_free(heap, chain);
    chain = next;
  }
  park();
  return NULL;
}

/* By default the thread takes a step each half second: see decay.c. */
TEST_ONCE(a_burst_of_512_mib_is_gone_within_the_steps_of_3_seconds) {
  need_full_size();
  size_t before = resident_bytes();
  heap = new_heap("decay=off");
  run_until_parked(8, allocate_64_mib_and_free_it);
  pthread_barrier_wait(&arrived);
  CHECK_GE(heap_stats(heap).held_bytes + heap_stats(heap).returned_bytes, 512 * MIB);
  decay_fully(heap);
  note("%zu KiB resident", (resident_bytes() - before) / KIB);
  CHECK_LE(resident_bytes() - before, 16 * MIB);
}

static void *replace_random_blocks(void *number) {
  uint64_t random = (uintptr_t)number << 32;
  void *blocks[120] = {0}; /* 4 MiB at the mean size */
  size_t sizes[LENGTH(blocks)] = {0};
  for (size_t i = 0; i < 10 * LENGTH(blocks); i++) {
    size_t slot = i < LENGTH(blocks) ? i : random_below(&random, LENGTH(blocks));
    slub_heap_free(heap, blocks[slot]);
    sizes[slot] = 4 * KIB + random_below(&random, 60 * KIB);
    stamp(blocks[slot] = slub_heap_alloc(heap, sizes[slot]), sizes[slot], i);
  }
  for (size_t slot = 0; slot < LENGTH(blocks); slot++)
    live_in_block_cache += sizes[slot];
  park();
  return NULL;
}

TEST_ONCE(a_block_cache_costs_little_more_than_its_size) {
  need_full_size();
  size_t before = resident_bytes();
  heap = new_heap(NULL);
  run_until_parked(64, replace_random_blocks);
  size_t percent = 100 * (resident_bytes() - before) / live_in_block_cache;
  note("resident is %zu%% of live", percent);
  CHECK_LE(percent, 114);
}

static void *use_200_objects_and_keep_one(void *number) {
  uint64_t random = (uintptr_t)number << 32;
  void *blocks[200];
  pthread_barrier_wait(&arrived); /* the stacks are counted between these two */
  pthread_barrier_wait(&arrived);
  for (size_t i = 0; i < LENGTH(blocks); i++) {
    size_t size = 8 + random_below(&random, 2 * KIB);
    blocks[i] = memset(slub_heap_alloc(heap, size), 1, size);
  }
  free_blocks(heap, blocks + 1, LENGTH(blocks) - 1);
  park();
  return NULL;
}

TEST(a_thousand_threads_add_little) {
  need_full_size();
  heap = new_heap("decay=off");
  run_until_parked(1000, use_200_objects_and_keep_one);
  size_t before = resident_bytes();
  pthread_barrier_wait(&arrived);
  pthread_barrier_wait(&arrived);
  /* Threads that were preempted in their work raise the peak, which only decay gives back. */
  if (resident_bytes() - before > 16 * MIB)
    decay_fully(heap);
  note("%zu KiB added", (resident_bytes() - before) / KIB);
  CHECK_LE(resident_bytes() - before, 16 * MIB);
}

TEST_ONCE(freeing_every_other_slab_of_4_gib_leaves_few_mappings) {
  need_full_size();
  heap = new_heap("sheaves=off, decay=off");
  slub_cache *cache = new_cache(heap, "c", 256 * KIB);
  size_t per_slab = cache_info(heap, "c").objects_per_slab;
  size_t count = 4 * GIB / (256 * KIB);
  void **objects = alloc_objects(cache, count);
  for (size_t i = 0; i + per_slab <= count; i += 2 * per_slab)
    free_objects(cache, objects + i, per_slab);
  slub_heap_trim(heap);
  CHECK_GE(cache_stats(cache).slabs_released, 2000);
  note("%zu mappings", mapping_count());
  CHECK_LE(mapping_count(), 999);
}

TEST_ONCE(an_unused_heap_holds_little) {
  need_full_size();
  size_t before = resident_bytes();
  heap = new_heap(NULL);
  stamp(slub_heap_alloc(heap, 64), 64, 0);
  CHECK_LE(resident_bytes() - before, MIB);
}

TEST_ONCE(huge_pages_cannot_bring_released_pages_back) {
  need_full_size();
  enum { COLLAPSE = 25 }; /* MADV_COLLAPSE: what khugepaged would do in time, done now */
  heap = new_heap("decay=off");
  size_t size = 512 * KIB;
  void **blocks = alloc_blocks(heap, size, 128);
  for (size_t i = 0; i < 128; i++)
    memset(blocks[i], 1, size);
  for (size_t i = 1; i < 128; i += 2)
    slub_heap_free(heap, blocks[i]);
  slub_heap_trim(heap);
  for (size_t i = 1; i < 128; i += 2)
    madvise((void *)((uintptr_t)blocks[i] & -(2 * MIB)), 2 * MIB, COLLAPSE);
  for (size_t i = 1; i < 128; i += 2)
    CHECK_EQ(resident_pages_in(blocks[i], size), 0);
}

static size_t huge_kib(void) {
  FILE *file = fopen("/proc/self/smaps_rollup", "r");
  CHECK(file != NULL);
  char line[256];
  size_t kib = 0;
  while (fgets(line, sizeof line, file))
    if (strncmp(line, "AnonHugePages:", 14) == 0)
      kib = strtoul(line + 14, NULL, 10);
  fclose(file);
  return kib;
}

static void need_huge_pages(void) {
  char *probe = mmap(NULL, 4 * MIB, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  size_t before = huge_kib();
  madvise(probe, 4 * MIB, MADV_HUGEPAGE);
  memset(probe, 1, 4 * MIB);
  if (huge_kib() == before)
    skip("the kernel gives no huge pages of 2 MiB here");
  munmap(probe, 4 * MIB);
}

TEST_ONCE(dense_slabs_get_huge_pages_that_go_back_in_parts) {
  need_full_size();
  need_huge_pages();
  enum { COUNT = 65536, COLLAPSE = 25 };
  size_t before = huge_kib();
  alloc_blocks(new_heap("decay=off, huge=off"), KIB, COUNT);
  CHECK_LE(huge_kib(), before + 2048);
  size_t mappings = mapping_count();
  heap = new_heap("decay=off");
  void **blocks = alloc_blocks(heap, KIB, COUNT);
  CHECK_LE(before + 16384, huge_kib());
  CHECK_LE(mapping_count(), mappings + 10);

  size_t resident = resident_bytes();
  for (size_t i = 0; i < COUNT; i++)
    if ((uintptr_t)blocks[i] & MIB)
      slub_heap_free(heap, blocks[i]);
  slub_heap_trim(heap);
  for (size_t i = 0; i < COUNT; i += 1024)
    madvise((void *)((uintptr_t)blocks[i] & -(2 * MIB)), 2 * MIB, COLLAPSE);
  CHECK_LE(resident_bytes(), resident - 28 * MIB);
}

TEST_ONCE(a_repeating_load_of_large_blocks_stops_giving_pages_back) {
  heap = new_heap("decay=off");
  void *blocks[32] = {0};
  uint64_t state = 1;
  uint64_t returned = 0;
  for (int i = 0; i < 4000; i++) {
    state = state * 6364136223846793005U + 1442695040888963407U;
    void **block = &blocks[state >> 59];
    slub_heap_free(heap, *block);
    *block = slub_heap_alloc(heap, (256 * KIB) << ((state >> 32) % 6));
    returned = i == 2000 ? heap_stats(heap).returned_bytes : returned;
  }
  /* The last 2,000 blocks come to over 5 GiB. */
  CHECK_LE(heap_stats(heap).returned_bytes - returned, 100 * MIB);
}

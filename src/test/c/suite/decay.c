/* Memory that comes back by itself: step by step on simulated machines, then by the thread. */
#include <dirent.h>
#include <signal.h>
#include <unistd.h>

#include "heap/heap.h"
#include "heap/list.h"
#include "os/process.h"
#undef KIB
#undef MIB
#undef GIB
#include "support/test.h"

static void burst(slub_heap *heap) {
  void *blocks[2000];
  for (size_t i = 0; i < LENGTH(blocks); i++)
    CHECK((blocks[i] = slub_heap_alloc(heap, i % 500 ? (size_t)64 << i % 4 : MIB)) != NULL);
  free_blocks(heap, blocks, LENGTH(blocks));
}

static void wait_until_empty(slub_heap *heap) {
  while (heap_stats(heap).held_bytes > 0)
    sleep_ms(5);
}

TEST(idle_memory_goes_back_and_live_memory_stays) {
  slub_heap *heap = new_heap("decay=off");
  void *kept = slub_heap_alloc(heap, 64);
  stamp(kept, 64, 0);
  burst(heap);
  size_t held = heap_stats(heap).held_bytes;
  binding_heap_decay(heap);
  CHECK_EQ(heap_stats(heap).held_bytes, held);
  decay_fully(heap);
  CHECK_EQ(heap_stats(heap).held_bytes, cache_info(heap, "size-64").slab_bytes);
  check_stamp(kept, 64, 0);
}

TEST_ONCE(a_steady_or_oscillating_load_does_not_thrash) {
  for (int period = 1; period <= 2; period++) {
    slub_heap *heap = simulated_heap("decay=off", 1, 1, 0);
    uint64_t returned = 0;
    for (int step = 0; step < 60; step++) {
      if (step == 20)
        returned = heap_stats(heap).returned_bytes;
      if (step % period == 0)
        burst(heap);
      binding_heap_decay(heap);
    }
    /* All 40 steps together give back less than a quarter of one burst. */
    CHECK_LE(heap_stats(heap).returned_bytes - returned, MIB);
  }
}

TEST_ONCE(a_trickle_does_not_pin_a_burst) {
  slub_heap *heap = simulated_heap("decay=off", 1, 1, 0);
  free_blocks(heap, alloc_blocks(heap, KIB, 32768), 32768);
  for (int step = 0; step < 10; step++) {
    slub_heap_free(heap, slub_heap_alloc(heap, KIB));
    slub_heap_free(heap, slub_heap_alloc(heap, MIB));
    binding_heap_decay(heap);
  }
  CHECK_LE(heap_stats(heap).held_bytes, 3 * MIB);
}

TEST_ONCE(many_cpus_share_one_budget_and_idle_ones_drain) {
  slub_heap *heap = simulated_heap("budget=4m, decay=off", 256, 4, 0);
  void *blocks[100];
  for (uint32_t cpu = 0; cpu < 256; cpu++) {
    binding_heap_move(heap, cpu);
    for (size_t size = 16; size <= 16 * KIB; size *= 4) {
      for (size_t i = 0; i < LENGTH(blocks); i++)
        blocks[i] = slub_heap_alloc(heap, size);
      free_blocks(heap, blocks, LENGTH(blocks));
    }
    if (cpu % 16 == 15)
      CHECK_LE(heap_stats(heap).cached_bytes, 4 * MIB);
  }
  CHECK_GE(heap_stats(heap).cached_bytes, MIB);
  for (int step = 0; step < 5; step++) {
    slub_heap_free(heap, slub_heap_alloc(heap, 64));
    binding_heap_decay(heap);
  }
  CHECK_LE(heap_stats(heap).held_bytes, 256 * KIB);
}

TEST(the_thread_returns_memory_after_each_burst) {
  slub_heap *several[] = {new_heap("decay=20ms"), new_heap("decay=40ms")};
  for (int round = 0; round < 4; round++) {
    burst(several[round % 2]);
    wait_until_empty(several[round % 2]);
  }
}

TEST_ONCE(the_next_step_is_never_more_than_a_quarter_of_the_decay_time_away) {
  slub_heap *heap = new_heap(NULL);
  for (uint64_t due = 0; due == 0;) {
    burst(heap);
    lock_acquire(&heaps_lock);
    due = heap->due;
    lock_release(&heaps_lock);
    CHECK_LE(due, os_now() + 500000000);
  }
}

TEST(the_thread_notices_a_free_that_only_hit_the_sheaf) {
  pin(0);
  slub_heap *heap = new_heap("decay=20ms");
  for (unsigned pause = 0; pause <= 80; pause += 20) {
    void *block = slub_heap_alloc(heap, 64);
    sleep_ms(pause);
    slub_heap_free(heap, block);
    wait_until_empty(heap);
  }
}

/* Sums a field of /proc over all threads but the first. */
static uint64_t of_other_threads(const char *field, int base) {
  DIR *tasks = opendir("/proc/self/task");
  CHECK(tasks != NULL);
  uint64_t sum = 0;
  for (struct dirent *task; (task = readdir(tasks)) != NULL;) {
    if (task->d_name[0] == '.' || strtol(task->d_name, NULL, 10) == getpid())
      continue;
    char line[512];
    snprintf(line, sizeof line, "/proc/self/task/%s/status", task->d_name);
    FILE *status = fopen(line, "r");
    if (status == NULL)
      continue; /* it has just ended */
    while (fgets(line, sizeof line, status))
      if (strncmp(line, field, strlen(field)) == 0)
        sum += strtoull(line + strlen(field), NULL, base);
    fclose(status);
  }
  closedir(tasks);
  return sum;
}

static void need_no_other_thread(void) {
  if (UNDER_TSAN)
    skip("ThreadSanitizer has a thread of its own");
}

TEST_ONCE(there_is_one_thread_and_only_when_needed) {
  need_no_other_thread();
  slub_heap *several[] = {new_heap("decay=off"), new_heap("decay=24h"), new_heap("decay=24h")};
  burst(several[0]);
  CHECK_EQ(status_field("Threads:"), 1);
  burst(several[1]);
  burst(several[2]);
  CHECK_EQ(status_field("Threads:"), 2);
}

TEST_ONCE(the_thread_blocks_signals_and_its_starter_does_not) {
  need_no_other_thread();
  size_t own_mask = status_field("SigBlk:");
  burst(new_heap("decay=24h"));
  /* Until it runs, the C library blocks them for it. */
  while (of_other_threads("voluntary_ctxt_switches:", 10) == 0)
    sleep_ms(1);
  uint64_t blocked = of_other_threads("SigBlk:", 16);
  static const int SIGNALS[] = {SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGCHLD, SIGALRM, SIGPROF};
  for (size_t i = 0; i < LENGTH(SIGNALS); i++)
    CHECK(blocked >> (SIGNALS[i] - 1) & 1);
  CHECK_EQ(status_field("SigBlk:"), own_mask);
}

TEST_ONCE(the_thread_sleeps_when_there_is_nothing_to_do) {
  need_no_other_thread();
  slub_heap *heap = new_heap("decay=20ms");
  burst(heap);
  wait_until_empty(heap);
  sleep_ms(100);
  uint64_t wakeups = of_other_threads("voluntary_ctxt_switches:", 10);
  sleep_ms(200);
  CHECK_LE(of_other_threads("voluntary_ctxt_switches:", 10), wakeups + 5);
}

TEST_ONCE(the_thread_delays_neither_destruction_nor_exit) {
  /* Waiting for a step would outlast the runner's timeout. */
  burst(new_heap("decay=24h"));
  burst(slub_heap_create("decay=24h"));
  CHECK_GE(status_field("Threads:"), 2);
}

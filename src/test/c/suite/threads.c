/* Many more threads than CPUs, under every kind of trouble. scripts/soak runs these for long. */
#include <stdatomic.h>
#include <sys/resource.h>
#include <unistd.h>

#include "os/lock.h"
#include "support/stress.h"
#include "support/test.h"

TEST(no_object_is_handed_out_twice) {
  stress(new_heap("decay=10ms"), 32, scaled(100000), STRESS_ALL);
}

TEST(nor_without_sheaves) {
  stress(new_heap("sheaves=off, decay=10ms"), 16, scaled(30000), STRESS_ALL);
}

TEST(nor_on_a_tiny_budget) {
  stress(new_heap("budget=64k, decay=10ms"), 16, scaled(30000), STRESS_ALL);
}

TEST(nor_at_the_limit) {
  stress(new_heap("limit=1m, decay=10ms"), 16, scaled(20000), STRESS_ALL | STRESS_REFUSALS);
}

static slub_heap *heap;
static atomic_bool finished;

static void *move_about(void *unused) {
  for (uint32_t cpu = 0; !finished; cpu++) {
    binding_heap_move(heap, cpu % 8);
    usleep(50);
  }
  return unused;
}

TEST_ONCE(nor_across_nodes) {
  heap = simulated_heap("decay=10ms", 8, 4, 0);
  pthread_t mover = start_thread(move_about, NULL);
  stress(heap, 16, scaled(30000), STRESS_ALL);
  finished = true;
  join_thread(mover);
}

static void *drain_all_the_time(void *unused) {
  pin(1);
  while (!finished) {
    slub_heap_trim(heap);
    binding_heap_decay(heap);
  }
  return unused;
}

TEST(nor_while_another_cpu_drains_all_the_time) {
  heap = new_heap("decay=off");
  pthread_t drainer = start_thread(drain_all_the_time, NULL);
  pin(0);
  stress(heap, 1, scaled(200000), 0);
  finished = true;
  join_thread(drainer);
}

static void destruct_slowly(void *object, void *destroyed) {
  (void)object;
  CHECK(!*(atomic_bool *)destroyed);
  usleep(20);
}

static void *make_and_destroy_caches(void *number) {
  for (size_t round = 0; round < scaled(100); round++) {
    atomic_bool destroyed = false;
    slub_cache_options options = {.destruct = destruct_slowly, .context = &destroyed};
    slub_cache *cache = cache_with(heap, "brief", 4096, options);
    void *objects[4];
    CHECK_EQ(slub_cache_alloc_bulk(cache, objects, 4), 0);
    free_objects(cache, objects, 4);
    usleep((unsigned)(round + (uintptr_t)number) % 8 * 40);
    slub_cache_destroy(cache);
    destroyed = true;
  }
  return NULL;
}

TEST(destroying_a_cache_races_trim_and_decay) {
  heap = new_heap("decay=4ms");
  pthread_t drainer = start_thread(drain_all_the_time, NULL);
  run_threads(4, make_and_destroy_caches);
  finished = true;
  join_thread(drainer);
  slub_heap_trim(heap);
  CHECK_EQ(heap_stats(heap).held_bytes, 0);
}

static void *make_and_destroy_heaps(void *number) {
  for (size_t round = 0; round < scaled(60); round++) {
    slub_heap *own = slub_heap_create("decay=4ms");
    void *kept = slub_heap_zalloc(own, 100 * KIB);
    CHECK(is_filled(kept, 100 * KIB, 0));
    stamp(kept, 100 * KIB, (uintptr_t)number);
    slub_heap_free(own, slub_heap_alloc(own, 64));
    slub_heap_free(own, slub_heap_alloc(own, MIB));
    usleep((unsigned)round % 6 * 1000);
    check_stamp(kept, 100 * KIB, (uintptr_t)number);
    slub_heap_destroy(own);
  }
  return NULL;
}

TEST(destroying_a_heap_races_the_decay_thread_and_other_heaps) {
  run_threads(4, make_and_destroy_heaps);
}

static pthread_barrier_t start_line;

static void *use_the_default_heap(void *unused) {
  pthread_barrier_wait(&start_line);
  for (size_t size = 8; size <= 4096; size += 8)
    stamp(slub_alloc(size), size, 0);
  return unused;
}

TEST(first_uses_of_the_default_heap_and_its_classes_race) {
  pthread_barrier_init(&start_line, NULL, 8);
  run_threads(8, use_the_default_heap);
  CHECK_EQ(heap_stats(NULL).live_objects, 8 * 512);
  validate(NULL);
}

TEST(nor_with_samples) {
  stress(new_heap("sample=1k, shuffle=on, leaks=off, decay=10ms"), 16, scaled(15000), STRESS_ALL);
}

static struct lock crowded;

static void *count_sleeps(void *sleeps) {
  struct rusage before, after;
  getrusage(RUSAGE_THREAD, &before);
  lock_acquire(&crowded);
  getrusage(RUSAGE_THREAD, &after);
  lock_release(&crowded);
  *(long *)sleeps = after.ru_nvcsw - before.ru_nvcsw;
  return NULL;
}

/* With a timeout each, a thousand waiters would leave the holder no CPU. */
TEST_ONCE(the_waiters_for_a_lock_stay_asleep) {
  pthread_t threads[32];
  long sleeps[LENGTH(threads)], total = 0;
  lock_acquire(&crowded);
  for (size_t i = 0; i < LENGTH(threads); i++)
    threads[i] = start_thread(count_sleeps, &sleeps[i]);
  sleep_ms(200);
  lock_release(&crowded);
  for (size_t i = 0; i < LENGTH(threads); i++) {
    join_thread(threads[i]);
    total += sleeps[i];
  }
  CHECK_LE(total, 15 * LENGTH(threads));
}

static void *acquire_and_release(void *unused) {
  lock_acquire(&crowded);
  lock_release(&crowded);
  return unused;
}

TEST_ONCE(waiters_that_a_release_missed_all_get_the_lock) {
  pthread_t threads[8];
  lock_acquire(&crowded);
  for (size_t i = 0; i < LENGTH(threads); i++)
    threads[i] = start_thread(acquire_and_release, NULL);
  while (load_relaxed(&crowded.state) != LOCK_AWAITED)
    sleep_ms(1);
  sleep_ms(20);
  /* The second half of a release that looked before anyone waited. */
  store_release(&crowded.state, LOCK_FREE);
  for (size_t i = 0; i < LENGTH(threads); i++)
    join_thread(threads[i]);
  CHECK_EQ(load_relaxed(&crowded.state), LOCK_FREE);
}

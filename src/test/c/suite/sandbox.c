/* Machines and sandboxes that refuse things, or number their CPUs oddly. */
#include <limits.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "support/os_hooks.h"
#include "support/stress.h"
#include "support/test.h"

extern const unsigned int __rseq_size __attribute__((weak));

static bool rseq_is_usable(void) {
  enum { QUERY = 0, PRIVATE_EXPEDITED_RSEQ = 1 << 7 };
  long commands = syscall(SYS_membarrier, QUERY, 0, 0);
  /* Without glibc's areas the library registers its own, if the kernel takes the call at all. */
  bool has_areas = &__rseq_size != NULL ? __rseq_size > 0
                                        : syscall(SYS_rseq, NULL, 0, 0, 0) < 0 && errno == EINVAL;
  return !UNDER_TSAN && has_areas && commands > 0 && (commands & PRIVATE_EXPEDITED_RSEQ);
}

static void check_it_works(bool with_rseq) {
  slub_heap *heap = new_heap("decay=20ms");
  stress(heap, 4, scaled(20000), STRESS_ALL);
  CHECK_EQ(slub_heap_cpu_mode(heap), with_rseq ? SLUB_CPU_RSEQ : SLUB_CPU_LOCKED);
}

TEST(the_true_mode_is_reported) {
  bool with_rseq = rseq_is_usable() && getenv("SLUB_OPTIONS") == NULL;
  note("%s", with_rseq ? "rseq" : "locked");
  check_it_works(with_rseq);
  CHECK_EQ(slub_heap_cpu_mode(new_heap("cpu=locked")), SLUB_CPU_LOCKED);
}

TEST_ONCE(rseq_turned_off_in_glibc) {
  if (&__rseq_size == NULL)
    skip("this C library has no rseq to turn off");
  if (!restarted()) {
    setenv("GLIBC_TUNABLES", "glibc.pthread.rseq=0", 1);
    restart();
  }
  check_it_works(false);
}

/* Restarts, so that the C library too meets the refusal from the start. */
static void check_it_works_without(long call, int error) {
  if (!restarted()) {
    deny_system_call(call, error);
    restart();
  }
  check_it_works(rseq_is_usable());
}

#define WITHOUT(call)                                                                              \
  TEST_ONCE(call##_gives_enosys) {                                                                 \
    check_it_works_without(SYS_##call, ENOSYS);                                                    \
  }                                                                                                \
  TEST_ONCE(call##_gives_eperm) {                                                                  \
    check_it_works_without(SYS_##call, EPERM);                                                     \
  }

WITHOUT(rseq)
WITHOUT(membarrier)
WITHOUT(mbind)
WITHOUT(getcpu)
WITHOUT(get_mempolicy)

TEST_ONCE(membarrier_is_denied_after_the_heap_was_made) {
  slub_heap *heap = new_heap("seccomp=errors");
  free_blocks(heap, alloc_blocks(heap, 64, 1000), 1000);
  deny_system_call(SYS_membarrier, EPERM);
  stress(heap, 4, scaled(20000), STRESS_ALL);
}

TEST_ONCE(a_sheaf_that_cannot_be_drained_goes_with_its_cache) {
  slub_heap *heap = new_heap("decay=off");
  if (slub_heap_cpu_mode(heap) != SLUB_CPU_RSEQ || usable_cpus() < 2)
    skip("needs rseq and two CPUs");
  slub_cache *cache = new_cache(heap, "c", 64);
  pin(0);
  free_objects(cache, alloc_objects(cache, 100), 100);
  pin(1);
  deny_system_call(SYS_membarrier, EPERM);
  kill_for_tuning_calls();
  slub_cache_shrink(cache);
  CHECK_GE(cache_stats(cache).cached_bytes, 64);
  binding_cache_close(cache);
  validate(heap);
  binding_cache_dispose(cache);
  slub_heap_trim(heap);
  CHECK_EQ(heap_stats(heap).held_bytes, 0);
}

static void *miss_unlike_the_process(void *unused) {
  pin(0);
  CHECK_EQ(setpriority(PRIO_PROCESS, 0, 19), 0);
  CHECK_EQ(pthread_setschedparam(pthread_self(), SCHED_BATCH, &(struct sched_param){0}), 0);
  kill_for_tuning_calls();
  slub_heap *heap = new_heap("decay=20ms");
  slub_heap_free(heap, slub_heap_alloc(heap, MIB));
  while (heap_stats(heap).held_bytes > 0)
    sleep_ms(5);
  return unused;
}

TEST_ONCE(under_a_filter_the_decay_thread_is_left_as_it_starts) {
  join_thread(start_thread(miss_unlike_the_process, NULL));
}

TEST_ONCE(libnuma_is_missing) {
  size_t nodes = slub_heap_nodes(new_heap(NULL), NULL, 0);
  os_hooks_hide_libraries();
  check_it_works(rseq_is_usable());
  CHECK_EQ(slub_heap_nodes(NULL, NULL, 0), nodes);
}

/* -1 is what a denied getcpu gives where neither rseq nor the vDSO can answer. */
static const int ODD_CPUS[] = {-1, 0, 3, 63, 64, 255, 1023, 1024, 8191, 1 << 20, INT_MAX};
static slub_heap *odd_heap;

static void *hop_among_odd_cpus(void *number) {
  uint64_t random = (uintptr_t)number << 32;
  uint64_t first_tag = random;
  void *blocks[200] = {0};
  for (size_t i = 0; i < scaled(50000); i++) {
    if (i % 16 == 0)
      os_hooks_fake_cpu(ODD_CPUS[random_below(&random, LENGTH(ODD_CPUS))]);
    size_t slot = random_below(&random, LENGTH(blocks));
    if (blocks[slot])
      check_stamp(blocks[slot], 8 + slot, first_tag + slot);
    slub_heap_free(odd_heap, blocks[slot]);
    stamp(blocks[slot] = slub_heap_alloc(odd_heap, 8 + slot), 8 + slot, first_tag + slot);
  }
  free_blocks(odd_heap, blocks, LENGTH(blocks));
  return NULL;
}

TEST(cpu_ids_may_be_sparse_beyond_the_table_or_unknown) {
  odd_heap = new_heap(NULL);
  run_threads(4, hop_among_odd_cpus);
  slub_heap_trim(odd_heap);
  CHECK_EQ(heap_stats(odd_heap).held_bytes, 0);
}

TEST(a_heap_made_under_narrow_affinity_serves_more_cpus_later) {
  pin(0);
  slub_heap *heap = new_heap(NULL);
  slub_heap_free(heap, slub_heap_alloc(heap, 64));
  unpin();
  stress(heap, 4, scaled(20000), STRESS_ALL);
}

static struct rusage usage(void) {
  struct rusage now;
  CHECK_EQ(getrusage(RUSAGE_SELF, &now), 0);
  return now;
}

/* As after setuid, which closes /proc/self/pagemap. With a filter, mincore is not called either. */
TEST_ONCE(zeroing_neither_faults_used_pages_in_again_nor_fills_unused_ones) {
  need_full_size();
  slub_heap *heap = new_heap("decay=off");
  deny_system_call(SYS_openat, EACCES);
  long faults = 0;
  for (int round = 0; round < 20; round++) {
    faults = round == 1 ? usage().ru_minflt : faults;
    char *block = slub_heap_zalloc(heap, 1280 * KIB);
    CHECK(is_filled(block, 1280 * KIB, 0));
    slub_heap_free(heap, memset(block, 1, 1280 * KIB));
  }
  CHECK_LE(usage().ru_minflt - faults, 100);

  long peak_kib = usage().ru_maxrss;
  for (int round = 0; round < 3; round++)
    slub_heap_free(heap, memset(slub_heap_zalloc(heap, 24 * MIB), 1, 1));
  CHECK_LE(usage().ru_maxrss - peak_kib, 4 * KIB);
}

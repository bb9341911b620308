/* One thread plays each simulated CPU in turn, so the counts are exact and repeatable. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "api/binding.h"
#include "studies/studies.h"

enum { MAX_CPUS = 256, MAX_LOCKS = 1 << 14, TURN = 256 };

/* One lock. The table is open-addressed by the lock's address. */
static struct tally {
  const void *lock;
  const char *name;
  uint64_t acquisitions;
  uint32_t cpu_count;
  bool taken_by[MAX_CPUS];
} tallies[MAX_LOCKS];

static bool counting;
static uint32_t current_cpu;
static uint32_t cpus;
static size_t live;
static slub_heap *heap;
static uint64_t random_state;

/* The library calls this on each acquisition. */
void lock_counted(const void *lock, const char *name) {
  if (!counting)
    return;
  size_t at = random_below(random_seed((uintptr_t)lock), MAX_LOCKS);
  for (size_t probes = 0; tallies[at].lock && tallies[at].lock != lock; probes++) {
    if (probes == MAX_LOCKS)
      die("There are over %d locks to count.", MAX_LOCKS);
    at = (at + 1) % MAX_LOCKS;
  }
  struct tally *tally = &tallies[at];
  tally->lock = lock;
  tally->name = name + (*name == '&');
  tally->acquisitions++;
  tally->cpu_count += !tally->taken_by[current_cpu];
  tally->taken_by[current_cpu] = true;
}

static void move_to(uint32_t cpu) {
  current_cpu = cpu;
  binding_heap_move(heap, cpu);
}

static void *allocate(void) {
  static double min, octaves;
  if (min == 0) {
    min = (double)argument("min");
    octaves = log2((double)argument("max") / min);
  }
  double share = (double)random_below(random_next(&random_state), 1024) / 1023;
  return must(slub_heap_alloc(heap, (size_t)(min * exp2(octaves * share))));
}

static void replace_turn(uint32_t cpu, void **slots) {
  move_to(cpu);
  for (size_t i = 0; i < TURN; i++) {
    void **slot = &slots[random_below(random_next(&random_state), live)];
    slub_heap_free(heap, *slot);
    *slot = allocate();
  }
}

/* Even CPUs allocate, and the next frees. */
static void handoff_turn(uint32_t cpu, void **slots) {
  move_to(cpu & ~1U);
  for (size_t i = 0; i < TURN; i++)
    slots[i] = allocate();
  move_to(cpu | 1U);
  for (size_t i = 0; i < TURN; i++)
    slub_heap_free(heap, slots[i]);
}

static bool is_shared(const struct tally *tally) {
  return tally->cpu_count > 1;
}

/* Adds up the shared locks of one name, and clears them, so that each name is printed once. */
static uint64_t take_total(const char *name) {
  uint64_t total = 0;
  for (struct tally *tally = tallies; tally < tallies + MAX_LOCKS; tally++) {
    if (is_shared(tally) && strcmp(tally->name, name) == 0) {
      total += tally->acquisitions;
      tally->cpu_count = 0;
    }
  }
  return total;
}

static void print_tallies(double millions) {
  uint32_t most_cpus = 0;
  uint64_t busiest = 0;
  for (const struct tally *tally = tallies; tally < tallies + MAX_LOCKS; tally++) {
    most_cpus = tally->cpu_count > most_cpus ? tally->cpu_count : most_cpus;
    if (is_shared(tally) && tally->acquisitions > busiest)
      busiest = tally->acquisitions;
  }
  /* A simulated heap always takes its per-CPU locks. */
  if (most_cpus == 0)
    die("No lock was counted. Build with -DSLUB_COUNT_LOCKS=ON.");
  printf(", \"most_cpus\": %u, \"busiest_lock\": %.1f", most_cpus, (double)busiest / millions);
  for (const struct tally *tally = tallies; tally < tallies + MAX_LOCKS; tally++) {
    if (is_shared(tally))
      printf(", \"%s\": %.1f", tally->name, (double)take_total(tally->name) / millions);
  }
}

void study_locks(void) {
  cpus = (uint32_t)argument("cpus");
  live = argument("live");
  if (cpus > MAX_CPUS || cpus % 2 != 0 || live < TURN)
    die("cpus must be even and at most %d, and live at least %d.", MAX_CPUS, TURN);
  heap = must(binding_heap_simulate("decay=off", cpus, (uint32_t)argument("nodes"), 0));
  random_state = random_seed(0);
  void (*turn)(uint32_t, void **) = variant_is("handoff") ? handoff_turn : replace_turn;
  void **slots = table(cpus * live, sizeof *slots);
  uint64_t turns = argument("ops_per_cpu") / TURN + 1;

  /* The first half brings the heap to its steady state. */
  for (uint64_t i = 0; i < 2 * turns; i++) {
    counting = i >= turns;
    for (uint32_t cpu = 0; cpu < cpus; cpu++)
      turn(cpu, slots + cpu * live);
  }
  counting = false;
  print_tallies((double)(turns * cpus * TURN) / 1e6);
}

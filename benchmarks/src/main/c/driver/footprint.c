/* Whether resident memory follows live data. Threads park at the end; none exits. */
#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

#include "driver/allocator.h"
#include "driver/measures.h"

static pthread_barrier_t barrier;

static _Noreturn void finish_and_park(void) {
  pthread_barrier_wait(&barrier);
  for (;;)
    pause();
}

/* Returns the measure from before the threads began. */
static double start_threads(void *(*body)(void *), size_t slots_each, double (*measure)(void)) {
  size_t threads = argument("threads");
  struct worker *workers = table(threads, sizeof *workers);
  void **slots = table(threads * slots_each, sizeof *slots);
  pthread_barrier_init(&barrier, NULL, (unsigned)threads + 1);
  double before = measure();
  for (size_t i = 0; i < threads; i++) {
    workers[i] = (struct worker){
        .index = i, .live = slots_each, .slots = slots + i * slots_each, .random = random_seed(i)};
    thread_start(body, &workers[i]);
  }
  return before;
}

static void *burst(void *context) {
  struct worker *worker = context;
  size_t share = argument("bytes") / argument("threads");
  size_t count = 0;
  for (size_t bytes = 0; bytes < share && count < worker->live; count++) {
    size_t size = pattern_size(random_next(&worker->random));
    object_create(&worker->slots[count], size);
    bytes += size;
  }
  /* All of the burst is live at once. */
  pthread_barrier_wait(&barrier);
  for (size_t i = 0; i < count; i++)
    object_destroy(&worker->slots[i]);
  finish_and_park();
}

void measure_burst(void) {
  double before = start_threads(
      burst, argument("bytes") / argument("threads") / argument("min") + 1, resident_mib);
  pthread_barrier_wait(&barrier);
  pthread_barrier_wait(&barrier);
  usleep((useconds_t)argument("wait_ms") * 1000);
  printf(", \"resident_mib\": %.2f", resident_mib() - before);
}

/* A block may be freed by any thread, as in a cache that a pool of threads shares. */
static struct entry {
  pthread_mutex_t lock;
  void *block;
  size_t size;
} * entries;
static size_t entry_count;

static void *churn(void *context) {
  struct worker *worker = context;
  size_t min = argument("min");
  size_t range = argument("max") - min + 1;
  for (uint64_t left = argument("ops") / argument("threads"); left > 0; left--) {
    struct entry *entry = &entries[random_below(random_next(&worker->random), entry_count)];
    pthread_mutex_lock(&entry->lock);
    if (entry->block)
      object_destroy(&entry->block);
    entry->size = min + random_below(random_next(&worker->random), range);
    object_create(&entry->block, entry->size);
    pthread_mutex_unlock(&entry->lock);
  }
  finish_and_park();
}

void measure_churn(void) {
  entry_count = argument("bytes") / ((argument("min") + argument("max")) / 2);
  entries = table(entry_count, sizeof *entries);
  for (size_t i = 0; i < entry_count; i++)
    pthread_mutex_init(&entries[i].lock, NULL);
  double before = start_threads(churn, 1, resident_mib);
  pthread_barrier_wait(&barrier);
  double resident = resident_mib() - before;
  size_t live = 0;
  for (size_t i = 0; i < entry_count; i++)
    live += entries[i].size;
  printf(", \"resident_per_live\": %.3f", resident * MIB / (double)live);
}

static void *use_and_keep_one(void *context) {
  struct worker *worker = context;
  /* Twice: the main thread measures the stacks in between. */
  pthread_barrier_wait(&barrier);
  pthread_barrier_wait(&barrier);
  for (size_t i = 0; i < worker->live; i++)
    object_create(&worker->slots[i], pattern_size(random_next(&worker->random)));
  for (size_t i = 1; i < worker->live; i++)
    object_destroy(&worker->slots[i]);
  finish_and_park();
}

void measure_idle_threads(void) {
  start_threads(use_and_keep_one, argument("live"), resident_mib);
  pthread_barrier_wait(&barrier);
  double before = resident_mib();
  pthread_barrier_wait(&barrier);
  pthread_barrier_wait(&barrier);
  printf(", \"resident_mib\": %.2f", resident_mib() - before);
}

static _Atomic size_t surviving_bytes;

static void *leave_survivors(void *context) {
  struct worker *worker = context;
  size_t min = argument("min");
  size_t range = argument("max") - min + 1;
  uint64_t sizes = worker->random;
  for (size_t i = 0; i < worker->live; i++) {
    size_t size = min + random_below(random_next(&worker->random), range);
    object_create(&worker->slots[i], size);
    object_touch(worker->slots[i], sizeof(void *), size);
  }
  for (size_t i = 0; i < worker->live; i++) {
    size_t size = min + random_below(random_next(&sizes), range);
    if (random_below(random_next(&worker->random), 100) < argument("percent"))
      surviving_bytes += size;
    else
      object_destroy(&worker->slots[i]);
  }
  finish_and_park();
}

/* Waits until the measure has not fallen by 1% for `calm_ms`. Returns the time of its last fall. */
static double await_steady(double (*measure)(void), double before) {
  enum { STEP_MS = 50, MOST_MS = 60000 };
  uint64_t start = now_ns();
  uint64_t fell_ms = 0;
  double level = measure() - before;
  for (uint64_t ms = 0; ms < fell_ms + argument("calm_ms") && ms < MOST_MS;) {
    usleep(STEP_MS * 1000);
    ms = (now_ns() - start) / 1000000;
    double now = measure() - before;
    if (now < level - 0.01 * level - 0.01) {
      level = now;
      fell_ms = ms;
    }
  }
  return (double)fell_ms / 1000;
}

void measure_survivors(void) {
  bool charge = *argument_text("charge", "") != '\0';
  double (*measure)(void) = charge ? charged_mib : resident_mib;
  double before = start_threads(leave_survivors, argument("live"), measure);
  pthread_barrier_wait(&barrier);
  printf(", \"steady_s\": %.2f", await_steady(measure, before));
  double growth = measure() - before;
  if (growth < 0)
    die("Memory fell by %.1f MiB, so something else freed some. Run this alone.", -growth);
  if (charge)
    printf(", \"charged_mib\": %.2f", growth);
  else
    printf(", \"resident_per_live\": %.3f", growth * MIB / (double)surviving_bytes);
}

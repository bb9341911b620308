/*
 * Times a workload on its threads. It warms up and prints an empty line of figures; then it times
 * one round for each byte of its input, so that the runner can alternate between warm processes.
 * At the end of the input it prints memory and latency.
 */
#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

#include "driver/allocator.h"
#include "driver/measures.h"

struct timing {
  _Alignas(128) uint64_t start;
  uint64_t end;
  uint64_t done;
};

static const struct pattern *chosen;
static struct timing *timings; /* by worker; read by the main thread after a barrier */
static pthread_barrier_t barrier;
static uint64_t share; /* each worker's operations in the next pass; 0 ends them */

static void meet(void) {
  pthread_barrier_wait(&barrier);
}

static void *work(void *context) {
  struct worker *worker = context;
  struct timing *timing = &timings[worker->index];
  meet(); /* stacks exist */
  meet(); /* and have been measured */
  if (chosen->fill)
    chosen->fill(worker);
  for (meet(), meet(); share != 0; meet()) {
    timing->start = now_ns();
    timing->done = chosen->run(worker, share);
    timing->end = now_ns();
    meet();
  }
  return NULL;
}

/* Has the workers do the operations between them. Returns the time of one, in nanoseconds. */
static double run_pass(size_t threads, uint64_t operations) {
  share = threads > 0 ? operations / threads + 1 : 0;
  meet();
  meet();
  struct timing all = {.start = UINT64_MAX};
  for (const struct timing *timing = timings; timing < timings + threads; timing++) {
    all.start = timing->start < all.start ? timing->start : all.start;
    all.end = timing->end > all.end ? timing->end : all.end;
    all.done += timing->done;
  }
  return (double)(all.end - all.start) / (double)all.done;
}

/* Ends this line of figures and begins the next. False at the end of the input. */
static bool await_round(void) {
  char request;
  puts("}");
  fflush(stdout);
  bool wanted = read(STDIN_FILENO, &request, 1) == 1;
  printf("{\"version\": 1");
  return wanted;
}

void measure_speed(const struct pattern *pattern) {
  size_t threads = argument("threads");
  size_t live = argument("live");
  chosen = pattern;
  timings = table(threads, sizeof *timings);
  pthread_t *handles = table(threads, sizeof *handles);
  struct worker *workers = table(threads, sizeof *workers);
  for (size_t i = 0; i < threads; i++) {
    workers[i] = (struct worker){
        .index = i, .live = live, .slots = table(live, sizeof(void *)), .random = random_seed(i)};
  }
  if (pattern->prepare)
    pattern->prepare(workers, threads);
  pthread_barrier_init(&barrier, NULL, (unsigned)threads + 1);

  for (size_t i = 0; i < threads; i++)
    handles[i] = thread_start(work, &workers[i]);
  meet();
  double before = resident_mib();
  meet();
  meet(); /* the live set exists */
  run_pass(threads, argument("ops") / 4);
  while (await_round()) {
    /* Meanwhile the others have had the processor's caches, and idle memory may have gone back. */
    run_pass(threads, argument("round_ops") / 4);
    printf(", \"ns\": %.3f", run_pass(threads, argument("round_ops")));
  }
  double peak = peak_resident_mib() - before;
  allocator_time_calls();
  run_pass(threads, argument("latency_ops"));
  share = 0;
  meet();
  for (size_t i = 0; i < threads; i++)
    pthread_join(handles[i], NULL);
  printf(", \"peak_mib\": %.2f, \"p999_ns\": %ju", peak, (uintmax_t)allocator_percentile_ns(0.999));
}

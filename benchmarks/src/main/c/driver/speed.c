/* Times a workload on its threads, and measures its peak memory. */
#include <stdio.h>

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
static uint64_t share;         /* each worker's operations in the timed pass */
static uint64_t latency_share; /* and in the pass that times single calls */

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
  chosen->run(worker, share / 4 + 1);
  meet(); /* all are warm */
  timing->start = now_ns();
  timing->done = chosen->run(worker, share);
  timing->end = now_ns();
  meet(); /* all have finished */
  meet(); /* calls are timed from here */
  chosen->run(worker, latency_share);
  return NULL;
}

static double ns_per_operation(size_t threads) {
  struct timing all = {.start = UINT64_MAX};
  for (const struct timing *timing = timings; timing < timings + threads; timing++) {
    all.start = timing->start < all.start ? timing->start : all.start;
    all.end = timing->end > all.end ? timing->end : all.end;
    all.done += timing->done;
  }
  return (double)(all.end - all.start) / (double)all.done;
}

void measure_speed(const struct pattern *pattern) {
  size_t threads = argument("threads");
  size_t live = argument("live");
  chosen = pattern;
  share = (argument("ops") + threads - 1) / threads;
  latency_share = (argument("latency_ops") + threads - 1) / threads;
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
  meet();
  meet();
  double peak = peak_resident_mib() - before;
  allocator_time_calls();
  meet();
  for (size_t i = 0; i < threads; i++)
    pthread_join(handles[i], NULL);

  printf(", \"ns\": %.3f, \"peak_mib\": %.2f, \"p999_ns\": %ju", ns_per_operation(threads), peak,
         (uintmax_t)allocator_percentile_ns(0.999));
}

/*
 * Times a load that repeats in a process with one thread, where an allocator has no helper. The
 * time is one mean over seconds, so that what happens only now and then counts too.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "driver/allocator.h"
#include "driver/measures.h"

enum { UNTIMED_ROUNDS = 2 };

static _Noreturn void *allocate_and_park(void *barrier) {
  void *object;
  object_create(&object, 1 << 20);
  object_destroy(&object);
  pthread_barrier_wait(barrier);
  for (;;)
    pause();
}

/* As a server with threads forks a worker. Only the child returns. */
static void become_worker(void) {
  static pthread_barrier_t barrier;
  pthread_barrier_init(&barrier, NULL, 2);
  thread_start(allocate_and_park, &barrier);
  pthread_barrier_wait(&barrier);
  int status;
  pid_t child = fork();
  if (child == 0)
    return;
  if (child < 0 || waitpid(child, &status, 0) != child || status != 0)
    die("The forked worker failed.");
  _exit(0);
}

void measure_alone(const struct pattern *pattern, const char *process) {
  if (strcmp(process, "forked") == 0)
    become_worker();
  else if (strcmp(process, "alone") != 0 && strcmp(process, "starter") != 0)
    die("process=%s is none of alone, forked and starter.", process);
  size_t live = argument("live");
  uint64_t operations = argument("ops");
  uint64_t time = argument("ms") * 1000000;
  struct worker worker = {
      .live = live, .slots = table(live, sizeof(void *)), .random = random_seed(0)};
  if (pattern->prepare)
    pattern->prepare(&worker, 1);
  double before = resident_mib();
  if (pattern->fill)
    pattern->fill(&worker);
  for (int round = 0; round < UNTIMED_ROUNDS; round++)
    pattern->run(&worker, operations);

  uint64_t done = 0;
  uint64_t start = now_ns();
  while (now_ns() - start < time)
    done += pattern->run(&worker, operations);
  double ns = (double)(now_ns() - start) / (double)done;
  if (strcmp(process, "starter") != 0 && thread_count() != 1)
    die("The allocator has started a thread, so this process does not have just one.");
  printf(", \"ns\": %.3f, \"peak_mib\": %.2f", ns, peak_resident_mib() - before);
}

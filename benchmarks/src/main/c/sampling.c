/*
 * Runs one workload of one thread on two heaps, with and without sampling, and prints one line of
 * JSON. They take turns of about a millisecond, since the difference is smaller than the noise
 * between two processes.
 */
#include <stdio.h>
#include <string.h>

#include "driver/allocator.h"
#include "driver/patterns.h"
#include "slub.h"

enum { TURNS_IN_OPS = 100 };

static slub_heap *heap;

static void *alloc(size_t size) {
  return slub_heap_alloc(heap, size);
}

static void *resize(void *object, size_t size) {
  return slub_heap_realloc(heap, object, size);
}

static void release(void *object) {
  slub_heap_free(heap, object);
}

struct side {
  struct worker worker;
  slub_heap *heap;
  uint64_t ns, done;
};

static void take_turn(const struct pattern *pattern, struct side *side, uint64_t operations) {
  heap = side->heap;
  uint64_t start = now_ns();
  side->done += pattern->run(&side->worker, operations);
  side->ns += now_ns() - start;
}

static void take_turns(const struct pattern *pattern, struct side *sides, uint64_t ns) {
  uint64_t operations = argument("ops") / TURNS_IN_OPS + 1;
  sides[0].ns = sides[0].done = sides[1].ns = sides[1].done = 0;
  while (sides[0].ns + sides[1].ns < ns) {
    take_turn(pattern, &sides[0], operations);
    take_turn(pattern, &sides[1], operations);
  }
}

int main(int count, char **values) {
  arguments_keep(count, values);
  const struct pattern *pattern = pattern_select(argument_text("pattern", NULL));
  if (!pattern || pattern->prepare)
    die("The pattern must be pair, batch or replace.");
  allocator = (struct allocator){alloc, resize, release};
  size_t live = argument("live");

  /* The heap that is made first may get the better pages, so the runner has each be first. */
  static struct side sides[2];
  for (size_t i = 0; i < 2; i++) {
    size_t sampled = i ^ (strcmp(argument_text("first", NULL), "sampled") == 0);
    struct side *side = &sides[sampled];
    side->worker = (struct worker){
        .live = live, .slots = table(live, sizeof(void *)), .random = random_seed(0)};
    if (!(heap = side->heap = slub_heap_create(sampled ? "sample=on" : NULL)))
      die("slub4j refused a heap.");
    if (pattern->fill)
      pattern->fill(&side->worker);
  }
  take_turns(pattern, sides, argument("ms") * 1000000 / 3);
  take_turns(pattern, sides, argument("ms") * 1000000);
  printf("{\"version\": 1, \"plain_ns\": %.3f, \"sampled_ns\": %.3f}\n",
         (double)sides[0].ns / (double)sides[0].done, (double)sides[1].ns / (double)sides[1].done);
  return 0;
}

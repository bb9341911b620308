/* The loops of the workloads, and their table of sizes. */
#include "driver/patterns.h"

#include <math.h>
#include <sched.h>
#include <string.h>

#include "driver/allocator.h"

enum { SIZES = 1024 };
static uint32_t sizes[SIZES];

size_t pattern_size(uint64_t bits) {
  return sizes[bits % SIZES];
}

static uint64_t pair_run(struct worker *worker, uint64_t operations) {
  size_t size = sizes[0];
  for (uint64_t i = 0; i < operations; i++) {
    object_create(worker->slots, size);
    object_destroy(worker->slots);
  }
  return operations;
}

/* A load of the first word would wait for this narrower store. */
static uint64_t byte_run(struct worker *worker, uint64_t operations) {
  (void)worker;
  size_t size = sizes[0];
  for (uint64_t i = 0; i < operations; i++) {
    char *object = object_alloc(size);
    *(volatile char *)object = 1;
    allocator.release(object);
  }
  return operations;
}

static void fill(struct worker *worker) {
  uint64_t random = worker->random;
  for (size_t i = 0; i < worker->live; i++)
    object_create(&worker->slots[i], pattern_size(random_next(&random)));
  worker->random = random;
}

static void *fill_and_empty(void *context) {
  struct worker *worker = context;
  fill(worker);
  for (size_t i = 0; i < worker->live; i++)
    object_destroy(&worker->slots[i]);
  return NULL;
}

static uint64_t batch_run(struct worker *worker, uint64_t operations) {
  uint64_t done = 0;
  for (; done < operations; done += worker->live)
    fill_and_empty(worker);
  return done;
}

static uint32_t *scattered; /* the indexes of the slots, in random order */

static void waves_prepare(struct worker *workers, size_t count) {
  (void)count;
  uint64_t random = random_seed(0);
  scattered = table(workers->live, sizeof *scattered);
  for (uint32_t i = 0; i < workers->live; i++) {
    size_t place = random_below(random_next(&random), i + 1);
    scattered[i] = scattered[place];
    scattered[place] = i;
  }
}

/* Two waves at a time: one freed in order, and one scattered and unread. */
static uint64_t waves_run(struct worker *worker, uint64_t operations) {
  uint64_t done = 0;
  for (; done < operations; done += 2 * worker->live) {
    fill_and_empty(worker);
    fill(worker);
    for (size_t i = 0; i < worker->live; i++)
      allocator.release(worker->slots[scattered[i]]);
  }
  return done;
}

static uint64_t spawn_run(struct worker *worker, uint64_t operations) {
  uint64_t done = 0;
  for (; done < operations; done += worker->live)
    pthread_join(thread_start(fill_and_empty, worker), NULL);
  return done;
}

static uint64_t replace_run(struct worker *worker, uint64_t operations) {
  uint64_t random = worker->random;
  void **slots = worker->slots;
  size_t live = worker->live;
  for (uint64_t i = 0; i < operations; i++) {
    uint64_t bits = random_next(&random);
    void **slot = &slots[random_below(bits, live)];
    object_destroy(slot);
    object_create(slot, pattern_size(bits));
  }
  worker->random = random;
  return operations;
}

static cpu_set_t usable;

static void moving_prepare(struct worker *workers, size_t count) {
  (void)workers, (void)count;
  if (sched_getaffinity(0, sizeof usable, &usable) != 0)
    die("Cannot tell which CPUs this process may use.");
}

/* A pool's threads sleep between jobs and wake on any CPU. Here two trade CPUs for each job. */
static uint64_t moving_run(struct worker *worker, uint64_t operations) {
  size_t place = (worker->index + worker->position++) % 2 % (size_t)CPU_COUNT(&usable);
  int cpu = 0;
  while (!CPU_ISSET(cpu, &usable) || place-- > 0)
    cpu++;
  cpu_set_t only;
  CPU_ZERO(&only);
  CPU_SET(cpu, &only);
  if (sched_setaffinity(0, sizeof only, &only) != 0)
    die("Cannot move to CPU %d.", cpu);
  return replace_run(worker, operations);
}

/* Frees without a look at the object, so the allocator alone pays if it touches one. */
static uint64_t cold_run(struct worker *worker, uint64_t operations) {
  uint64_t random = worker->random;
  for (uint64_t i = 0; i < operations; i++) {
    uint64_t bits = random_next(&random);
    void **slot = &worker->slots[random_below(bits, worker->live)];
    allocator.release(*slot);
    object_create(slot, pattern_size(bits));
  }
  worker->random = random;
  return operations;
}

/* A string keeps its length in its second word, after the stamp. */
enum { STRING_HEADER = 16, APPEND_MAX = 32 };

static void string_create(void **slot) {
  object_create(slot, STRING_HEADER);
  ((size_t *)*slot)[1] = STRING_HEADER;
}

static void append_fill(struct worker *worker) {
  for (size_t i = 0; i < worker->live; i++)
    string_create(&worker->slots[i]);
}

static uint64_t append_run(struct worker *worker, uint64_t operations) {
  uint64_t random = worker->random;
  for (uint64_t i = 0; i < operations; i++) {
    uint64_t bits = random_next(&random);
    void **slot = &worker->slots[random_below(bits, worker->live)];
    size_t length = ((size_t *)*slot)[1];
    size_t longer = length + 1 + bits % APPEND_MAX;
    if (longer > sizes[SIZES - 1]) {
      object_destroy(slot);
      string_create(slot);
    } else {
      object_resize(slot, length, longer);
      ((size_t *)*slot)[1] = longer;
    }
  }
  worker->random = random;
  return operations;
}

/* The blocks grow by turns, so that none has the end of the heap to itself. */
static uint64_t grow_run(struct worker *worker, uint64_t operations) {
  uint64_t done = 0;
  while (done < operations) {
    size_t size = sizes[0];
    for (size_t i = 0; i < worker->live; i++)
      object_create(&worker->slots[i], size);
    for (; size + size / 2 <= sizes[SIZES - 1]; size += size / 2) {
      for (size_t i = 0; i < worker->live; i++)
        object_resize(&worker->slots[i], size, size + size / 2);
      done += worker->live;
    }
    for (size_t i = 0; i < worker->live; i++)
      object_destroy(&worker->slots[i]);
    done += worker->live;
  }
  return done;
}

static const struct pattern *const patterns[] = {
    &(const struct pattern){.name = "pair", .run = pair_run},
    &(const struct pattern){.name = "byte", .run = byte_run},
    &(const struct pattern){.name = "waves", .prepare = waves_prepare, .run = waves_run},
    &(const struct pattern){
        .name = "moving", .prepare = moving_prepare, .fill = fill, .run = moving_run},
    &(const struct pattern){.name = "batch", .run = batch_run},
    &(const struct pattern){.name = "spawn", .run = spawn_run},
    &(const struct pattern){.name = "replace", .fill = fill, .run = replace_run},
    &(const struct pattern){.name = "cold", .fill = fill, .run = cold_run},
    &(const struct pattern){.name = "append", .fill = append_fill, .run = append_run},
    &(const struct pattern){.name = "grow", .run = grow_run},
    &handoff_pattern,
    &queue_pattern,
    &replay_pattern,
    NULL,
};

const struct pattern *pattern_select(const char *name) {
  double min = (double)argument("min");
  double max = (double)argument("max");
  if (min < sizeof(void *) || max < min || max > INT32_MAX)
    die("Sizes must keep to 8 <= min <= max < 2 GiB.");
  for (int i = 0; i < SIZES; i++)
    sizes[i] = (uint32_t)lround(min * pow(max / min, i / (SIZES - 1.0)));

  const struct pattern *const *pattern = patterns;
  while (*pattern && strcmp((*pattern)->name, name) != 0)
    pattern++;
  return *pattern;
}

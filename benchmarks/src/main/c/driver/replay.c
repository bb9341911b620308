/* Replays the steps that runner/mtrace.py made from a program's log. That file has the format. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "driver/allocator.h"
#include "driver/patterns.h"

static const char magic[12] = "slub4j-ops1\n";

struct step {
  uint32_t slot;
  uint32_t old_size; /* 0: allocate */
  uint32_t size;     /* 0: free */
};

static const struct step *steps;
static size_t step_count;

static void prepare(struct worker *workers, size_t count) {
  (void)count;
  const char *path = argument_text("steps", NULL);
  struct stat status;
  int file = open(path, O_RDONLY);
  if (file < 0 || fstat(file, &status) != 0)
    die("Cannot read %s: %s.", path, strerror(errno));
  size_t bytes = (size_t)status.st_size;
  const char *content = mmap(NULL, bytes, PROT_READ, MAP_PRIVATE | MAP_POPULATE, file, 0);
  close(file);
  if (content == MAP_FAILED || bytes < sizeof magic + sizeof *steps ||
      memcmp(content, magic, sizeof magic) != 0)
    die("%s is no file of steps. `scripts/bench replay` makes one from an mtrace log.", path);
  steps = (const void *)(content + sizeof magic);
  step_count = (bytes - sizeof magic) / sizeof *steps;
  for (size_t i = 0; i < step_count; i++) {
    if (steps[i].slot >= workers->live)
      die("%s needs live to be over %u.", path, steps[i].slot);
  }
}

static uint64_t run(struct worker *worker, uint64_t operations) {
  uint64_t done = 0;
  for (; done < operations; done += step_count) {
    for (const struct step *step = steps; step < steps + step_count; step++) {
      void **slot = &worker->slots[step->slot];
      if (step->old_size == 0)
        object_create(slot, step->size);
      else if (step->size == 0)
        object_destroy(slot);
      else
        object_resize(slot, step->old_size, step->size);
    }
  }
  return done;
}

const struct pattern replay_pattern = {.name = "replay", .prepare = prepare, .run = run};

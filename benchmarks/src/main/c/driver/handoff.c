/* Producer to consumer: one thread allocates into a ring, and another frees from it. */
#include <sched.h>
#include <stdatomic.h>

#include "driver/allocator.h"
#include "driver/patterns.h"

/* Objects are passed on this many at a time, so that the ring itself costs little. */
enum { CHUNK = 256 };

/* Each counter has one writer, whose release publishes the slots up to it. */
static struct {
  _Alignas(128) _Atomic uint64_t produced;
  _Alignas(128) _Atomic uint64_t consumed;
} ring;

static void prepare(struct worker *workers, size_t count) {
  if (count != 2 || workers->live % CHUNK != 0)
    die("handoff needs threads=2, and live a multiple of %d.", CHUNK);
  workers[1].slots = workers[0].slots;
}

static void await(_Atomic uint64_t *counter, uint64_t lead, uint64_t goal) {
  for (unsigned spins = 1; atomic_load_explicit(counter, memory_order_acquire) + lead < goal;
       spins++) {
    if (spins % 4096 == 0)
      sched_yield();
  }
}

static uint64_t run(struct worker *worker, uint64_t operations) {
  uint64_t done = 0;
  uint64_t random = worker->random;
  /* Each of the two threads was given half of the operations, and takes part in all. */
  for (; done < 2 * operations; done += CHUNK) {
    void **slots = &worker->slots[worker->position % worker->live];
    worker->position += CHUNK;
    if (worker->index == 0) {
      await(&ring.consumed, worker->live, worker->position);
      for (size_t i = 0; i < CHUNK; i++)
        object_create(&slots[i], pattern_size(random_next(&random)));
      atomic_store_explicit(&ring.produced, worker->position, memory_order_release);
    } else {
      await(&ring.produced, 0, worker->position);
      for (size_t i = 0; i < CHUNK; i++)
        object_destroy(&slots[i]);
      atomic_store_explicit(&ring.consumed, worker->position, memory_order_release);
    }
  }
  worker->random = random;
  return done / 2;
}

const struct pattern handoff_pattern = {.name = "handoff", .prepare = prepare, .run = run};

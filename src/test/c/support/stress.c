/* Has many threads allocate, exchange and free stamped objects. */
#include "support/stress.h"

#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

#include "support/test.h"

enum { CACHES = 3, HELD = 256, MAILBOXES = 64, BULK = 40 };
static const size_t CACHE_SIZES[CACHES] = {24, 64, 1000};

/* Opens each live object, so that any thread can check and free it. */
struct header {
  uint32_t size;
  uint32_t source; /* a cache's index, or CACHES for a block */
  uint64_t tag;
};

static struct {
  slub_heap *heap;
  slub_cache *caches[CACHES];
  size_t operations;
  unsigned trouble;
  _Atomic size_t working;
  pthread_barrier_t done;
  struct header *_Atomic mailboxes[MAILBOXES];
} run;

static struct header *adopt(void *object, size_t size, uint32_t source, uint64_t *random) {
  if (object == NULL) {
    CHECK((run.trouble & STRESS_REFUSALS) && errno == ENOMEM);
    return NULL;
  }
  struct header *header = object;
  *header = (struct header){(uint32_t)size, source, random_next(random)};
  stamp(header + 1, size - sizeof *header, header->tag);
  return header;
}

static struct header *obtain(uint64_t *random) {
  uint32_t source = (uint32_t)random_below(random, CACHES + 1);
  if (source < CACHES)
    return adopt(slub_cache_alloc(run.caches[source]), CACHE_SIZES[source], source, random);
  size_t bound = random_below(random, 256) == 0 ? 300 * KIB : 300;
  size_t size = sizeof(struct header) + random_below(random, bound);
  return adopt(slub_heap_alloc(run.heap, size), size, source, random);
}

static void release(struct header *header) {
  if (header == NULL)
    return;
  CHECK_LE(header->source, CACHES);
  check_stamp(header + 1, header->size - sizeof *header, header->tag);
  if (header->source < CACHES)
    slub_cache_free(run.caches[header->source], header);
  else
    slub_heap_free(run.heap, header);
}

static void use_in_bulk(slub_cache *cache, size_t size, uint64_t *random) {
  void *objects[BULK];
  size_t count = 1 + random_below(random, BULK);
  if (slub_cache_alloc_bulk(cache, objects, count) != 0) {
    CHECK((run.trouble & STRESS_REFUSALS) && errno == ENOMEM);
    return;
  }
  uint64_t tag = random_next(random);
  for (size_t i = 0; i < count; i++)
    stamp(objects[i], size, tag + i);
  for (size_t i = 0; i < count; i++)
    check_stamp(objects[i], size, tag + i);
  slub_cache_free_bulk(cache, objects, count);
}

static void use_an_alias(uint64_t *random) {
  slub_cache *alias = slub_cache_create(run.heap, "alias", CACHE_SIZES[1], NULL);
  CHECK(alias != NULL);
  use_in_bulk(alias, CACHE_SIZES[1], random);
  slub_cache_destroy(alias);
}

static void *work(void *number) {
  uint64_t random = (uintptr_t)number << 32;
  /* The owner keeps each tag too: a second owner's stamp would agree with itself. */
  struct header *held[HELD] = {0};
  uint64_t tags[HELD] = {0};
  for (size_t i = 0; i < run.operations; i++) {
    size_t slot = random_below(&random, HELD);
    size_t choice = random_below(&random, 4096);
    CHECK(held[slot] == NULL || held[slot]->tag == tags[slot]);
    if (choice == 0 && (run.trouble & STRESS_MIGRATION)) {
      pin(random_next(&random));
    } else if (choice == 1 && (run.trouble & STRESS_CHURN)) {
      use_an_alias(&random);
    } else if (choice < 32) {
      use_in_bulk(run.caches[slot % 2], CACHE_SIZES[slot % 2], &random);
    } else if (choice < 512) {
      held[slot] = atomic_exchange(&run.mailboxes[choice % MAILBOXES], held[slot]);
    } else if (held[slot]) {
      release(held[slot]);
      held[slot] = NULL;
    } else {
      held[slot] = obtain(&random);
    }
    tags[slot] = held[slot] ? held[slot]->tag : 0;
  }
  for (size_t slot = 0; slot < HELD; slot++)
    release(held[slot]);
  run.working--;
  pthread_barrier_wait(&run.done); /* signals must not outlive their target */
  return NULL;
}

static void *meddle(void *unused) {
  char text[1024];
  for (size_t round = 0; run.working > 0; round++) {
    if (round % 4 == 0)
      slub_heap_trim(run.heap);
    slub_cache_shrink(run.caches[round % CACHES]);
    binding_heap_decay(run.heap);
    if (run.trouble & STRESS_SAMPLING) {
      if (round % 3 == 2)
        slub_heap_stop_sampling(run.heap);
      else
        CHECK(slub_heap_start_sampling(run.heap, 1 + round % 7 * KIB) == 0 || errno == ENOTSUP);
      slub_heap_live_sites(run.heap, text, sizeof text);
    }
    slub_heap_slabinfo(run.heap, text, sizeof text);
    if (round % 8 == 0 && slub_heap_validate(run.heap, text, sizeof text) != 0)
      FAIL("the busy heap is not valid: %s", text);
    size_t limit = binding_heap_limit(run.heap);
    CHECK(limit == 0 || heap_stats(run.heap).held_bytes <= limit);
    usleep(200);
  }
  return unused;
}

static void ignore_signal(int number) {
  (void)number;
}

void stress(slub_heap *heap, size_t threads, size_t operations, unsigned trouble) {
  run.heap = heap;
  run.operations = operations;
  run.trouble = trouble;
  run.working = threads;
  pthread_barrier_init(&run.done, NULL, (unsigned)threads + 1);
  for (size_t i = 0; i < CACHES; i++)
    run.caches[i] = cache_with(heap, "stress", CACHE_SIZES[i], (slub_cache_options){0});
  /* Without SA_RESTART, so that every wait in the allocator meets EINTR. */
  sigaction(SIGUSR1, &(struct sigaction){.sa_handler = ignore_signal}, NULL);

  pthread_t *workers = scratch(threads + 1, sizeof(pthread_t));
  size_t started = 0;
  for (; started < threads; started++)
    workers[started] = start_thread(work, (void *)started);
  if (trouble & STRESS_TRIMS)
    workers[started++] = start_thread(meddle, NULL);
  while ((trouble & STRESS_SIGNALS) && run.working > 0) {
    for (size_t i = 0; i < threads; i++)
      pthread_kill(workers[i], SIGUSR1);
    usleep(100);
  }
  pthread_barrier_wait(&run.done);
  for (size_t i = 0; i < started; i++)
    join_thread(workers[i]);
  pthread_barrier_destroy(&run.done);

  for (size_t i = 0; i < MAILBOXES; i++)
    release(atomic_exchange(&run.mailboxes[i], NULL));
  validate(heap);
  slub_heap_trim(heap);
  CHECK_EQ(heap_stats(heap).live_objects, 0);
  CHECK_EQ(heap_stats(heap).held_bytes, 0);
  for (size_t i = 0; i < CACHES; i++)
    slub_cache_destroy(run.caches[i]);
}

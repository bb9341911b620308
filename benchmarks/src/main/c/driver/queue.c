/* Producers fill whole batches of objects and queue them; as many consumers free them. */
#include <stdbool.h>

#include "driver/allocator.h"
#include "driver/patterns.h"

enum { BATCHES = 16 };

/* A stack of batches. Each is in one of the two, or with one worker. */
struct pile {
  pthread_cond_t added;
  size_t count;
  void **batches[BATCHES];
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct pile empty = {.added = PTHREAD_COND_INITIALIZER};
static struct pile full = {.added = PTHREAD_COND_INITIALIZER};

static void prepare(struct worker *workers, size_t count) {
  if (count % 2 != 0)
    die("queue needs an even number of threads.");
  while (empty.count < BATCHES)
    empty.batches[empty.count++] = table(workers->live, sizeof(void *));
}

static void **take(struct pile *pile) {
  pthread_mutex_lock(&lock);
  while (pile->count == 0)
    pthread_cond_wait(&pile->added, &lock);
  void **batch = pile->batches[--pile->count];
  pthread_mutex_unlock(&lock);
  return batch;
}

static void put(struct pile *pile, void **batch) {
  pthread_mutex_lock(&lock);
  pile->batches[pile->count++] = batch;
  pthread_mutex_unlock(&lock);
  pthread_cond_signal(&pile->added);
}

static uint64_t run(struct worker *worker, uint64_t operations) {
  bool produces = worker->index % 2 == 0;
  size_t size = pattern_size(0);
  uint64_t done = 0;
  /* An operation takes two workers, so each does its half of twice its share. */
  for (; done < 2 * operations; done += worker->live) {
    void **batch = take(produces ? &empty : &full);
    for (size_t i = 0; i < worker->live; i++)
      produces ? object_create(&batch[i], size) : object_destroy(&batch[i]);
    put(produces ? &full : &empty, batch);
  }
  return done / 2;
}

const struct pattern queue_pattern = {.name = "queue", .prepare = prepare, .run = run};

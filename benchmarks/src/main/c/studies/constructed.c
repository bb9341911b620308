/* Measures what keeping objects constructed saves. */
#include <stdio.h>
#include <string.h>

#include "studies/studies.h"

enum { LIVE = 64, BUCKETS = 32 };

/* Each use leaves it as the constructor did: unlocked and empty. */
struct session {
  pthread_mutex_t lock;
  pthread_cond_t changed;
  struct session *previous, *next;
  struct session *volatile buckets[BUCKETS];
};

static int construct(void *object, void *context) {
  (void)context;
  struct session *session = memset(object, 0, sizeof *session);
  session->previous = session->next = session;
  return pthread_mutex_init(&session->lock, NULL) || pthread_cond_init(&session->changed, NULL);
}

static void destruct(void *object, void *context) {
  (void)context;
  struct session *session = object;
  pthread_cond_destroy(&session->changed);
  pthread_mutex_destroy(&session->lock);
}

static void use(struct session *session, size_t bucket) {
  if (session->next != session || session->buckets[bucket])
    die("An object came in another state than its constructor gave it.");
  session->buckets[bucket] = session;
  session->buckets[bucket] = NULL;
}

static void run(slub_cache *cache, bool by_hand, uint64_t rounds) {
  struct session *sessions[LIVE];
  for (uint64_t round = 0; round < rounds; round++) {
    for (size_t i = 0; i < LIVE; i++) {
      sessions[i] = must(slub_cache_alloc(cache));
      if (by_hand && construct(sessions[i], NULL) != 0)
        die("Cannot initialise an object.");
      use(sessions[i], (round + i) % BUCKETS);
    }
    for (size_t i = 0; i < LIVE; i++) {
      if (by_hand)
        destruct(sessions[i], NULL);
      slub_cache_free(cache, sessions[i]);
    }
  }
}

void study_constructed(void) {
  bool by_hand = variant_is("initialised");
  slub_cache_options options = {.construct = construct, .destruct = destruct};
  slub_cache *cache =
      must(slub_cache_create(NULL, "session", sizeof(struct session), by_hand ? NULL : &options));
  uint64_t rounds = argument("ops") / LIVE + 1;
  run(cache, by_hand, rounds / 4);
  uint64_t start = now_ns();
  run(cache, by_hand, rounds);
  printf(", \"ns\": %.3f", (double)(now_ns() - start) / (double)(rounds * LIVE));
}

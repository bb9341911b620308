/*
 * The start of a program's thread: it takes a hold on the decay thread, and registers an rseq area.
 * A thread that the C library starts for itself does neither.
 */
#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

#include "lifecycle/fork.h"
#include "malloc/decay_thread.h"
#include "malloc/malloc.h"
#include "os/rseq_area.h"
#include "os/thread.h"

typedef int posix_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
typedef int c11_create(void *, int (*)(void *), void *);

/* What a new thread is to run: one of the two. */
struct start {
  void *(*posix_body)(void *);
  int (*c11_body)(void *);
  void *argument;
  uintptr_t hold;
};

/* Constant once `once` has run. */
static pthread_once_t once = PTHREAD_ONCE_INIT;
static posix_create *next_posix;
static c11_create *next_c11;
static pthread_key_t hold_key;
static bool has_key;

static void let_go(void *hold) {
  hold_end((uintptr_t)hold);
}

static void set_up(void) {
  void *symbol = dlsym(RTLD_NEXT, "pthread_create");
  memcpy(&next_posix, &symbol, sizeof symbol);
  /* A look-up that fails would leave an error for the program's next dlerror. */
  if ((symbol = dlsym(RTLD_NEXT, "thrd_create")) == NULL) {
    dlerror();
  }
  memcpy(&next_c11, &symbol, sizeof symbol);
  has_key = pthread_key_create(&hold_key, let_go) == 0;
  heap_join_process(); /* another library's constructor may start threads, and fork */
  os_at_fork(NULL, hold_after_fork, NULL);
}

/* Now if not before, since a later caller may hold what the dynamic loader waits for. */
__attribute__((constructor)) static void set_up_once(void) {
  pthread_once(&once, set_up);
}

/* In the new thread. */
static struct start begin(void *given) {
  struct start start = *(struct start *)given;
  os_rseq_begin_thread(thread_pointer());
  if (!has_key || pthread_setspecific(hold_key, (void *)start.hold) != 0) {
    hold_end(start.hold);
  }
  malloc_free(given);
  return start;
}

static void *run_posix(void *given) {
  struct start start = begin(given);
  return start.posix_body(start.argument);
}

static int run_c11(void *given) {
  struct start start = begin(given);
  return start.c11_body(start.argument);
}

/* NULL if out of memory. */
static struct start *before_start(struct start wanted) {
  heap_notice_fork();
  struct start *start = malloc_alloc(sizeof *start);
  if (start != NULL) {
    *start = wanted;
    start->hold = hold_take();
  }
  return start;
}

/* Both ways to create a thread give 0 for success. */
static int after_start(struct start *start, uintptr_t body, int result) {
  if (result != 0) {
    hold_end(start->hold);
    malloc_free(start);
    return result;
  }
  hold_started(body);
  return 0;
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
EXPORT int pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
                          void *(*body)(void *), void *argument) {
  set_up_once();
  if (hold_is_starting_decay()) {
    return next_posix(thread, attributes, body, argument);
  }
  struct start *start = before_start((struct start){.posix_body = body, .argument = argument});
  return start
             ? after_start(start, (uintptr_t)body, next_posix(thread, attributes, run_posix, start))
             : EAGAIN;
}

/* Older C libraries lack it, and its header. */
EXPORT int thrd_create(void *thread, int (*body)(void *), void *argument) {
  enum { FAILED = 2, NO_MEMORY = 3 };
  set_up_once();
  if (next_c11 == NULL) {
    return FAILED;
  }
  struct start *start = before_start((struct start){.c11_body = body, .argument = argument});
  return start ? after_start(start, (uintptr_t)body, next_c11(thread, run_c11, start)) : NO_MEMORY;
}

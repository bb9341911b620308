/* Counts the holds, and starts and joins the decay thread. */
#include "malloc/decay_thread.h"

#include <pthread.h>

#include "lifecycle/fork_gate.h"
#include "malloc/malloc.h"
#include "os/process.h"
#include "os/thread.h"
#include "reclaim/decay.h"

/*
 * A decay thread for each would double the cost of threads that are started and joined one by one.
 * So once so many have run the same function, each starting within so many nanoseconds of the last,
 * the next gets none. The heap then stays unattended.
 */
#define BRIEF_THREADS 4
#define BRIEF_TIME 2000000

/* Atomic. The process that the state is of; or its complement, while that is being reset. */
static uintptr_t state_generation;

static struct {
  size_t holds;     /* atomic */
  bool leaving;     /* atomic; the thread has been dismissed, but not yet joined */
  struct lock lock; /* guards all below */
  uintptr_t thread; /* or 0 */
  uintptr_t last_body;
  uint64_t last_start;
  uint32_t brief;
} state;

/* This thread has the lock. */
static __thread bool settling __attribute__((tls_model("initial-exec")));

/* Threads that the C library has started for itself may race for a process's first hold. */
static void start_afresh(uintptr_t generation) {
  for (uintptr_t seen; (seen = load_acquire(&state_generation)) != generation;) {
    if (seen == ~generation) {
      os_pause();
    } else if (__atomic_compare_exchange_n(&state_generation, &seen, ~generation, false,
                                           __ATOMIC_ACQUIRE, __ATOMIC_RELAXED)) {
      state = (__typeof__(state)){0};
      store_release(&state_generation, generation);
    }
  }
}

uintptr_t hold_take(void) {
  uintptr_t generation = os_generation();
  start_afresh(generation);
  __atomic_fetch_add(&state.holds, 1, __ATOMIC_RELAXED);
  return generation;
}

/*
 * The thread needs the heap's locks to end. A fork that has them may be waiting for the caller, as
 * when a library's handler joins its workers. So then the rest is left to hold_after_fork.
 */
static void join_unless_held(void) {
  if (state.thread == 0 || (load_relaxed(&state.holds) != 0 && !load_relaxed(&state.leaving))) {
    return;
  }
  (void)exchange(&state.leaving, true);
  decay_dismiss();
  while (!os_thread_join_briefly(state.thread)) {
    if (__atomic_load_n(&forking_thread, __ATOMIC_SEQ_CST) != 0) {
      return;
    }
  }
  state.thread = 0;
  store_relaxed(&state.leaving, false);
}

static void start_if_held(void) {
  slub_heap *heap = load_acquire(&malloc_heap);
  bool wanted = state.thread == 0 && load_relaxed(&state.holds) != 0;
  struct pass *pass = wanted ? fork_gate_enter(heap) : NULL;
  if (pass != NULL) {
    decay_start(heap, &state.thread);
  }
  fork_gate_leave(pass);
}

/* Counts a start, and returns whether this thread is likely to be brief too. */
static bool is_brief(uintptr_t body) {
  uint64_t now = os_clock();
  bool again = body == state.last_body && now - state.last_start < BRIEF_TIME &&
               load_relaxed(&state.holds) <= 1;
  state.brief = again ? (uint32_t)min_size(state.brief + 1, BRIEF_THREADS) : 0;
  state.last_body = body;
  state.last_start = now;
  return state.brief == BRIEF_THREADS;
}

/* `body` is that of a thread just started, or 0. */
static void settle(uintptr_t body, bool may_start) {
  int saved = errno;
  int cancel_state;
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
  settling = true;
  lock_acquire(&state.lock);
  join_unless_held();
  if (may_start && (body == 0 || !is_brief(body))) {
    start_if_held();
  }
  lock_release(&state.lock);
  settling = false;
  pthread_setcancelstate(cancel_state, NULL);
  errno = saved;
}

void hold_started(uintptr_t body) {
  settle(body, true);
}

void hold_end(uintptr_t hold) {
  if (hold == os_generation() && __atomic_sub_fetch(&state.holds, 1, __ATOMIC_RELAXED) == 0) {
    settle(0, false);
  }
}

/* A signal handler may have forked from within settle, which then goes on by itself. */
void hold_after_fork(void) {
  if (!settling && load_relaxed(&state_generation) == os_generation() &&
      __atomic_load_n(&state.leaving, __ATOMIC_SEQ_CST)) {
    settle(0, true);
  }
}

bool hold_is_starting_decay(void) {
  return settling;
}

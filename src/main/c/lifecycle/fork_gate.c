/* Counts the calls within the gate, and the forks that have shut it. */
#include "lifecycle/fork_gate.h"

#include <limits.h>

#include "os/process.h"
#include "os/thread.h"

/* In nanoseconds. Most forks take less. With the pause that follows, it stays under 5 ms. */
#define PATIENCE UINT64_C(4500000)

/* Some seconds. They are counted, since the clock runs on while a process is stopped. */
#define FORK_PAUSES 50000

struct pass no_gate;
uintptr_t forking_thread;

/* A call counts itself and then reads `forks`; a fork does the opposite. So one sees the other. */
static struct pass passes[256];
static uint32_t forks; /* atomic; a futex word */

/*
 * One call may pass the gate several times, and forks may follow each other without a gap. So a
 * thread that has begun to wait keeps its deadline, and after that does not wait for as long again.
 */
static uint64_t deadline(struct pass *pass, uint64_t now) {
  uint64_t until = load_relaxed(&pass->deadline);
  if (now > until + PATIENCE) {
    store_relaxed(&pass->deadline, until = now + PATIENCE);
  }
  return until;
}

struct pass *fork_gate_wait(void) {
  struct pass *pass = &passes[(uintptr_t)thread_pointer() * 0x9e3779b97f4a7c15U >> 56];
  for (bool paused = false;;) {
    __atomic_fetch_add(&pass->within, 1, __ATOMIC_SEQ_CST);
    uint32_t seen = __atomic_load_n(&forks, __ATOMIC_SEQ_CST);
    if (likely(seen == 0)) {
      return pass;
    }
    fork_gate_leave(pass);
    if (paused || load_relaxed(&forking_thread) == os_thread()) {
      return NULL;
    }
    uint64_t now = os_clock();
    uint64_t until = deadline(pass, now);
    if (now < until) {
      os_wait(&forks, seen, until - now);
    } else {
      os_pause(); /* each detour costs a page, so a busy thread must not make them at full speed */
      paused = true;
    }
  }
}

/* The wait is bounded: the call within may be the one that a forking signal handler interrupted. */
void fork_gate_shut(void) {
  __atomic_fetch_add(&forks, 1, __ATOMIC_SEQ_CST);
  for (size_t i = 0, pauses = 0; i < length_of(passes); i++) {
    while (__atomic_load_n(&passes[i].within, __ATOMIC_SEQ_CST) != 0 && pauses++ < FORK_PAUSES) {
      os_pause();
    }
  }
}

void fork_gate_open(void) {
  if (__atomic_sub_fetch(&forks, 1, __ATOMIC_SEQ_CST) == 0) {
    os_wake(&forks, INT_MAX);
  }
}

void fork_gate_reset(void) {
  for (size_t i = 0; i < length_of(passes); i++) {
    if (load_relaxed(&passes[i].within) != 0) {
      store_relaxed(&passes[i].within, 0);
    }
  }
  store_relaxed(&forks, 0);
}

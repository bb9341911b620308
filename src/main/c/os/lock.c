/* Waits for a lock or a word, on a futex. */
#include "os/lock.h"

#include <errno.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* From linux/futex.h, which musl's compiler does not see. */
enum { WAIT_PRIVATE = 128, WAKE_PRIVATE = 129 };

/* About as long as a refill holds a lock, and far less than a sleep and a wake cost. */
enum { SPINS = 4000 };

/* In nanoseconds. */
enum { FIRST_SLEEP = 2000000 };

void os_wait(uint32_t *word, uint32_t expected, uint64_t nanoseconds) {
  int saved = errno;
  struct timespec time = {(time_t)(nanoseconds / 1000000000), (long)(nanoseconds % 1000000000)};
  syscall(SYS_futex, word, WAIT_PRIVATE, expected, nanoseconds ? &time : NULL);
  errno = saved;
}

void os_wake(uint32_t *word, int threads) {
  int saved = errno;
  syscall(SYS_futex, word, WAKE_PRIVATE, threads);
  errno = saved;
}

void lock_wait(struct lock *lock) {
  for (int spin = 0; spin < SPINS; spin++) {
    if (load_relaxed(&lock->state) == LOCK_FREE && lock_try(lock)) {
      return;
    }
  }
  /*
   * Only the waiter that marks the lock can be missed by lock_release, so only it sleeps with a
   * timeout. It gets the lock marked, and so wakes the next. Timeouts for all would swamp the CPUs.
   */
  uint64_t timeout = 0;
  uint32_t seen;
  while ((seen = __atomic_exchange_n(&lock->state, LOCK_AWAITED, __ATOMIC_ACQUIRE)) != LOCK_FREE) {
    timeout = seen == LOCK_HELD ? FIRST_SLEEP : timeout + timeout / 2;
    os_wait(&lock->state, LOCK_AWAITED, timeout);
  }
}

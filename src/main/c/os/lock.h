/*
 * A lock of one word, free when zero, that works before the C library has started and after a fork.
 *
 * Lock order, outermost first. No callback runs under any of them.
 *   1. the list of heaps
 *   2. heap->lock
 *   3. cpu->lock, by rising CPU number
 *   4. node->lock of a cache, one at a time, and only under 2 or 3
 *   5. pages->lock
 *   6. meta->lock, or the lock of the reservations or of the fronts
 */
#pragma once

#include "base/compiler.h"

enum { LOCK_FREE, LOCK_HELD, LOCK_AWAITED };

struct lock {
  uint32_t state;
};

void lock_wait(struct lock *lock);

/* Sleeps while *word is `expected`, for at most `nanoseconds` if not 0. May return early. */
void os_wait(uint32_t *word, uint32_t expected, uint64_t nanoseconds);
void os_wake(uint32_t *word, int threads);

INLINE bool lock_try(struct lock *lock) {
  uint32_t expected = LOCK_FREE;
  return __atomic_compare_exchange_n(&lock->state, &expected, LOCK_HELD, false, __ATOMIC_ACQUIRE,
                                     __ATOMIC_RELAXED);
}

INLINE void lock_acquire(struct lock *lock) {
  if (unlikely(!lock_try(lock))) {
    lock_wait(lock);
  }
}

/*
 * No atomic instruction unless someone waits. A waiter that arrives between the load and the store
 * gets no wake; it sees the store before it sleeps, or else its sleep times out.
 */
INLINE void lock_release(struct lock *lock) {
  bool awaited = load_relaxed(&lock->state) == LOCK_AWAITED;
  store_release(&lock->state, LOCK_FREE);
  if (unlikely(awaited)) {
    os_wake(&lock->state, 1);
  }
}

#ifdef SLUB_COUNT_LOCKS
/* A program that defines this hears of each acquisition. `name` is like "&node->lock". */
void lock_counted(const void *lock, const char *name) __attribute__((weak));
#define lock_acquire(lock) (lock_acquire(lock), lock_counted ? lock_counted(lock, #lock) : (void)0)
#endif

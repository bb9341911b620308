/* A count of bytes that threads share, and that never passes its limit. */
#pragma once

#include "base/compiler.h"

struct quota {
  size_t taken; /* atomic */
  size_t limit; /* constant */
};

/* Takes `bytes` if that leaves no more than `ceiling` taken. */
INLINE bool quota_take_below(struct quota *quota, size_t bytes, size_t ceiling) {
  size_t taken = load_relaxed(&quota->taken);
  do {
    if (bytes > ceiling || taken > ceiling - bytes) {
      return false;
    }
  } while (!__atomic_compare_exchange_n(&quota->taken, &taken, taken + bytes, true,
                                        __ATOMIC_RELAXED, __ATOMIC_RELAXED));
  return true;
}

INLINE bool quota_take(struct quota *quota, size_t bytes) {
  return quota_take_below(quota, bytes, quota->limit);
}

INLINE void quota_give(struct quota *quota, size_t bytes) {
  __atomic_fetch_sub(&quota->taken, bytes, __ATOMIC_RELAXED);
}

/*
 * How many bytes may stay idle where no thread is there to give it back later. It starts at
 * nothing, so that a single burst goes back at once, and learns from a load that repeats: what was
 * given back and soon needed again may stay the next time. What goes unused for a period is lost.
 *
 * A burst of over twice the allowance ends it.
 */
#pragma once

#include "base/bits.h"

struct allowance {
  size_t allowed;
  size_t given;    /* given back lately, and not yet needed again */
  size_t used;     /* the most that was wanted or earned in this period */
  bool active;     /* `given` has changed in this period */
  uint32_t period; /* a count of decay times */
};

/* Call before the others. */
INLINE void allowance_age(struct allowance *allowance, uint32_t period) {
  if (period != allowance->period) {
    bool next = period == allowance->period + 1;
    *allowance = (struct allowance){
        .allowed = next ? min_size(allowance->allowed, allowance->used + allowance->used / 2) : 0,
        .given = next && allowance->active ? allowance->given : 0,
        .period = period};
  }
}

INLINE void allowance_gave(struct allowance *allowance, size_t amount) {
  allowance->given += amount;
  allowance->active |= amount != 0;
}

INLINE void allowance_raise(struct allowance *allowance, size_t amount) {
  if (amount != 0) {
    allowance->allowed += amount;
    allowance->used = max_size(allowance->used, allowance->allowed);
    allowance->active = true;
  }
}

INLINE void allowance_needed(struct allowance *allowance, size_t amount) {
  amount = min_size(amount, allowance->given);
  allowance->given -= amount;
  allowance_raise(allowance, amount);
}

/*
 * Whether `idle` may stay. A random load keeps setting small records, and a trim at each would cost
 * it page faults for ever. But a wave of twice the learnt size is another load.
 */
INLINE bool allowance_covers(struct allowance *allowance, size_t idle) {
  allowance->used = max_size(allowance->used, idle);
  if (idle <= allowance->allowed || idle + allowance->given <= 2 * allowance->allowed) {
    return true;
  }
  allowance->allowed = 0;
  return false;
}

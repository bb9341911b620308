/*
 * The low-water mark of a stock of spare things, over the last steps of decay. What lay below the
 * mark was never needed in that time, so giving it back cannot make a repeating load thrash.
 */
#pragma once

#include "base/bits.h"

/* What is unused at this many steps in a row goes back. */
#define DECAY_STEPS 4

struct low_water {
  size_t low[DECAY_STEPS - 1]; /* the least stock in each interval; [0] is the present one */
};

/* Call when the stock has fallen. */
INLINE void low_water_note(struct low_water *low_water, size_t stock) {
  low_water->low[0] = min_size(low_water->low[0], stock);
}

/* Ends an interval. Returns how much of the stock is idle; the caller gives that much back. */
INLINE size_t low_water_step(struct low_water *low_water, size_t stock) {
  size_t idle = stock;
  for (size_t i = 0; i < length_of(low_water->low); i++) {
    idle = min_size(idle, low_water->low[i]);
  }
  for (size_t i = length_of(low_water->low) - 1; i > 0; i--) {
    low_water->low[i] = low_water->low[i - 1] - idle;
  }
  low_water->low[0] = stock - idle;
  return idle;
}

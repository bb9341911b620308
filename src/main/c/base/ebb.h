/*
 * The low-water mark of a stock of spare things, over the last steps of decay. What lay below the
 * mark was never needed in that time, so giving it back cannot make a repeating load thrash.
 */
#pragma once

#include "base/bits.h"

/* What is unused at this many steps in a row goes back. */
#define DECAY_STEPS 4

struct ebb {
  size_t low[DECAY_STEPS - 1]; /* the least stock in each interval; [0] is the present one */
};

/* Call when the stock has fallen. */
INLINE void ebb_note(struct ebb *ebb, size_t stock) {
  ebb->low[0] = min_size(ebb->low[0], stock);
}

/* Ends an interval. Returns how much of the stock is idle; the caller gives that much back. */
INLINE size_t ebb_step(struct ebb *ebb, size_t stock) {
  size_t idle = stock;
  for (size_t i = 0; i < length_of(ebb->low); i++) {
    idle = min_size(idle, ebb->low[i]);
  }
  for (size_t i = length_of(ebb->low) - 1; i > 0; i--) {
    ebb->low[i] = ebb->low[i - 1] - idle;
  }
  ebb->low[0] = stock - idle;
  return idle;
}

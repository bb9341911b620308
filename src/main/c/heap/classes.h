/* Size classes: 8, multiples of 16 up to 256, then eight to each doubling up to 64 KiB. */
#pragma once

#include "base/bits.h"

#define CLASSES 81
#define CLASS_MAX (64 * KIB)

/* Up to this size, a block that realloc must move to grow gets half as much again. */
#define HEADROOM_MAX (4 * KIB)

/* By size in units of 8 bytes, rounded up. A table, since mixed sizes defeat any branch. */
extern HIDDEN uint8_t class_table[CLASS_MAX / 8 + 1];

/* Call once, before any heap exists. */
void classes_init(void);

/* The first class that fits. `size` is at most CLASS_MAX. */
INLINE size_t class_of(size_t size) {
  return class_table[(size + 7) / 8];
}

INLINE size_t class_size(size_t index) {
  if (index <= 16) {
    return index ? index * 16 : 8;
  }
  return (9 + (index - 17) % 8) << (5 + (index - 17) / 8);
}

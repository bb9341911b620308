/* Size classes: 8, multiples of 16 up to 256, then eight to each doubling up to 64 KiB. */
#pragma once

#include "cache/resources.h"

#define CLASSES 81
#define CLASS_MAX (64 * KIB)

/* Up to this size, a block that realloc must move to grow gets half as much again. */
#define HEADROOM_MAX (4 * KIB)

/*
 * By size in units of 8 bytes, rounded up: the offset of the class's column in the CPU table. A
 * table, since mixed sizes defeat any branch.
 */
extern HIDDEN uint16_t class_columns[CLASS_MAX / 8 + 1];

/* Call once, before any heap exists. */
void classes_init(void);

/* These two are for the first class that fits. `size` is at most CLASS_MAX. */
INLINE size_t class_column(size_t size) {
  return class_columns[(size + 7) / 8];
}

INLINE size_t class_of(size_t size) {
  return class_column(size) >> CPU_CACHE_SHIFT;
}

INLINE size_t class_size(size_t index) {
  if (index <= 16) {
    return index ? index * 16 : 8;
  }
  return (9 + (index - 17) % 8) << (5 + (index - 17) / 8);
}

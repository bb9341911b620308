/* Arithmetic on sizes and addresses. */
#pragma once

#include "base/compiler.h"

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define GIB ((size_t)1 << 30)

INLINE bool is_power_of_two(size_t value) {
  return value != 0 && (value & (value - 1)) == 0;
}
INLINE size_t align_down(size_t value, size_t align) {
  return value & ~(align - 1);
}
INLINE size_t align_up(size_t value, size_t align) {
  return align_down(value + align - 1, align);
}
INLINE size_t min_size(size_t a, size_t b) {
  return a < b ? a : b;
}
INLINE size_t max_size(size_t a, size_t b) {
  return a > b ? a : b;
}

INLINE size_t clamp_size(size_t value, size_t least, size_t most) {
  return min_size(max_size(value, least), most);
}

/* `value` is not 0. */
INLINE unsigned floor_log2(size_t value) {
  return 63U - (unsigned)__builtin_clzll(value);
}

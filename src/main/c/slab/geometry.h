/* How one cache cuts its slabs. */
#pragma once

#include "base/bits.h"

#define OBJECT_MAX GIB
#define ALIGN_MAX GIB

/* Constant once made. */
struct geometry {
  size_t size;   /* the bytes of an object that its user may touch */
  size_t stride; /* from one object to the next */
  size_t align;
  size_t slab_bytes;
  uint32_t capacity;    /* objects in a slab */
  uint32_t link_offset; /* where a free object's link lies, unless it is off-slab */
  bool keeps_state;     /* the link lies outside the object's `size` bytes */
  bool off_slab;        /* the links are in a table of their own */
  uint32_t colours;     /* how many start offsets the leftover allows; at least 1 */
  uint32_t colour_step;
  uint64_t multiplier; /* see geometry_is_object */
  uint64_t bound;
  uint64_t secret; /* odd; see freelist.h */
};

/* `size` and `align` are valid. `slab_hint` is 0, or asks for slabs no larger, if that can be. */
struct geometry geometry_make(size_t size, size_t align, bool keeps_state, size_t slab_hint);

/*
 * True if an object starts `offset` bytes after a slab's first, in one multiplication. With
 * multiplier = floor(2^64 / stride) + 1, and e = multiplier * stride mod 2^64, the offset
 * q * stride + r gives q * e + r * multiplier. That is below bound = capacity * e just when r is 0
 * and q < capacity, since the multiplier is over 2^34, and q * e is under 2^33.
 */
INLINE bool geometry_is_object(uint32_t offset, uint64_t multiplier, uint64_t bound) {
  return offset * multiplier < bound;
}

/*
 * How one cache cuts its slabs.
 *
 * A slab must hold as many objects as fit in 32 KiB: at least 1, and at most 256. It is the
 * smallest such run that wastes at most 1/16 of its bytes or, if there is none, 1/8. The leftover
 * bytes let successive slabs start their objects at different offsets.
 *
 * A constructed object keeps its state while free, so its link lies just past it. For such objects
 * of 1/8 page or more, the links are in a table outside the slab.
 */
#pragma once

#include "arch/rseq.h"
#include "base/bits.h"

#define OBJECT_MAX GIB
#define ALIGN_MAX GIB

/* Constant once made. */
struct geometry {
  size_t size;   /* the bytes of an object that its user may touch */
  size_t stride; /* from one object to the next */
  size_t align;
  size_t slab_bytes;
  uint32_t capacity;     /* objects in a slab */
  uint32_t link_offset;  /* where a free object's link lies, unless it is off-slab */
  bool keeps_state;      /* the link lies outside the object's `size` bytes */
  bool off_slab;         /* the links are in a table of their own */
  bool shuffled;         /* a new slab lists its objects in random order */
  uint16_t record_bytes; /* of each object, after that table's links; 0 unless checked */
  uint32_t margin;       /* the bytes of a stride that come before its object */
  uint32_t colours;      /* how many start offsets the leftover allows; at least 1 */
  uint32_t colour_step;
  uint64_t multiplier; /* see geometry_is_object */
  uint64_t secret;     /* odd; see freelist.h */
};

/* `size` and `align` are valid. `slab_hint` is 0, or asks for slabs no larger, if that can be. */
struct geometry geometry_make(size_t size, size_t align, bool keeps_state, size_t slab_hint);

/* The same for a checked cache: with `margin` bytes or more on each side of every object. */
struct geometry geometry_make_checked(size_t size, size_t align, bool keeps_state, size_t slab_hint,
                                      uint32_t margin, uint16_t record_bytes);

/* From the start of a slab to its first object, before colouring. */
INLINE size_t geometry_lead(const struct geometry *geometry) {
  return align_up(geometry->margin, geometry->align);
}

/*
 * True if an object starts `offset` bytes after a slab's first, in one multiplication. With
 * e = multiplier * stride mod 2^64, the offset q * stride + r gives q * e + r * multiplier. The
 * multiplier is the least that makes capacity * e reach the bound. So the sum is below the bound
 * just when r is 0 and q < capacity, given that capacity^2 * stride is not above it or capacity
 * is 1.
 */
INLINE bool geometry_is_object(uint32_t offset, uint64_t multiplier) {
  return offset * multiplier < OBJECT_BOUND;
}

/* Chooses the stride and the slab size for a cache. */
#include "slab/geometry.h"

#include "os/memory.h"
#include "os/process.h"

/* A slab should hold this many bytes of objects, but need not hold more than so many objects. */
#define ENOUGH_BYTES (32 * KIB)
#define ENOUGH_OBJECTS 256

/* So that the table of a checked slab's records is small. */
#define CHECKED_OBJECTS 128
#define CHECKED_STRIDE 32

/* The smallest slab that holds enough objects and wastes at most 1/16, failing that 1/8. */
static size_t choose_slab_bytes(size_t stride, size_t slab_hint) {
  size_t page = os_page_size();
  size_t enough_bytes = slab_hint ? min_size(slab_hint, ENOUGH_BYTES) : ENOUGH_BYTES;
  size_t least = align_up(clamp_size(enough_bytes / stride, 1, ENOUGH_OBJECTS) * stride, page);
  size_t most = slab_hint ? clamp_size(slab_hint, least, 4 * least) : 4 * least;
  for (size_t share = 16; share >= 8; share /= 2) {
    for (size_t bytes = least; bytes <= most; bytes += page) {
      if (bytes % stride <= bytes / share) {
        return bytes;
      }
    }
  }
  return least;
}

/* Given the stride and the slab's size, works out the rest. */
static struct geometry cut(struct geometry geometry) {
  size_t stride = geometry.stride;
  size_t room = geometry.slab_bytes - geometry_lead(&geometry);
  geometry.capacity = (uint32_t)(room / stride);
  geometry.colour_step = (uint32_t)max_size(geometry.align, CACHE_LINE);
  geometry.colours = (uint32_t)(room % stride / geometry.colour_step) + 1;
  uint64_t below = UINT64_MAX / stride;
  uint64_t least = (OBJECT_BOUND + geometry.capacity - 1) / geometry.capacity; /* for e */
  geometry.multiplier = below + (least - below * stride + stride - 1) / stride;
  return geometry;
}

struct geometry geometry_make(size_t size, size_t align, bool keeps_state, size_t slab_hint) {
  struct geometry geometry = {.align = max_size(align, sizeof(uint64_t)),
                              .keeps_state = keeps_state,
                              .off_slab = keeps_state && size >= os_page_size() / 8,
                              .secret = os_random() | 1};
  if (keeps_state && !geometry.off_slab) {
    geometry.size = align_up(size, sizeof(uint64_t));
    geometry.link_offset = (uint32_t)geometry.size;
    geometry.stride = align_up(geometry.size + sizeof(uint64_t), geometry.align);
  } else {
    geometry.size = geometry.stride = align_up(size, geometry.align);
  }
  geometry.slab_bytes = choose_slab_bytes(geometry.stride, slab_hint);
  return cut(geometry);
}

struct geometry geometry_make_checked(size_t size, size_t align, bool keeps_state, size_t slab_hint,
                                      uint32_t margin, uint16_t record_bytes) {
  struct geometry geometry = geometry_make(size, align, keeps_state, slab_hint);
  geometry.off_slab = true;
  geometry.link_offset = 0;
  geometry.margin = margin;
  geometry.record_bytes = record_bytes;
  geometry.size = align_up(size, sizeof(uint64_t));
  size_t stride = align_up(max_size(size + 2 * margin, CHECKED_STRIDE), geometry.align);
  size_t hint = min_size(slab_hint ? slab_hint : SIZE_MAX, CHECKED_OBJECTS * stride);
  geometry.stride = stride;
  geometry.slab_bytes = max_size(choose_slab_bytes(stride, hint),
                                 align_up(geometry_lead(&geometry) + stride, os_page_size()));
  return cut(geometry);
}

#include "slab/geometry.h"

#include "os/memory.h"
#include "os/process.h"

/* A slab should hold this many bytes of objects, but need not hold more than so many objects. */
#define ENOUGH_BYTES (32 * KIB)
#define ENOUGH_OBJECTS 256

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
  size_t stride = geometry.stride;
  geometry.slab_bytes = choose_slab_bytes(stride, slab_hint);
  geometry.capacity = (uint32_t)(geometry.slab_bytes / stride);
  geometry.colour_step = (uint32_t)max_size(geometry.align, CACHE_LINE);
  geometry.colours = (uint32_t)(geometry.slab_bytes % stride / geometry.colour_step) + 1;
  geometry.multiplier = UINT64_MAX / stride + is_power_of_two(stride) + 1;
  geometry.bound = geometry.capacity * (geometry.multiplier * stride);
  return geometry;
}

/* The one multiplication that tells where objects start. */
#include "slab/geometry.h"
#include "support/test.h"

static void check_offset(const struct geometry *geometry, uint32_t offset) {
  CHECK_EQ(geometry_is_object(offset, geometry->multiplier),
           offset % geometry->stride == 0 && offset / geometry->stride < geometry->capacity);
}

static void check_geometry(struct geometry geometry) {
  for (size_t index = 0; index <= geometry.capacity + 1; index++)
    for (size_t near = 0; near < 3; near++)
      if (index * geometry.stride + near - 1 <= UINT32_MAX)
        check_offset(&geometry, (uint32_t)(index * geometry.stride + near - 1));
  /* An address before the first object gives an offset just under 2^32. */
  for (uint32_t before = 1; before <= 256; before++)
    check_offset(&geometry, -before);
  check_offset(&geometry, (uint32_t)(UINT32_MAX / geometry.stride * geometry.stride));
}

TEST_ONCE(exactly_the_starts_of_objects_pass_at_every_size) {
  for (size_t size = 1; size <= OBJECT_MAX; size += size < 64 * KIB ? 7 : size / 16) {
    check_geometry(geometry_make(size, 8, size % 2, 0));
    check_geometry(geometry_make_checked(size, (size_t)8 << size % 28, false, 0, 16, 8));
  }
  check_geometry(geometry_make(OBJECT_MAX, ALIGN_MAX, false, 0));
  check_geometry(geometry_make_checked(OBJECT_MAX, ALIGN_MAX, false, 0, 16, 8));
}

/* The allocator under test, and what every workload does with its objects. */
#pragma once

#include "common/support.h"

/* Pointers cost every contestant the same, and the compiler cannot remove a call through one. */
struct allocator {
  void *(*alloc)(size_t size);
  void *(*resize)(void *object, size_t size);
  void (*release)(void *object);
};

/* Changed only while no worker runs. */
extern struct allocator allocator;

/* Finds PREFIXmalloc and the rest, and returns the path of the library that has them. */
const char *allocator_bind(const char *prefix);

/* From now on, times each call. */
void allocator_time_calls(void);
uint64_t allocator_percentile_ns(double fraction);

enum { TOUCH_STRIDE = 4096 };

/* Makes the bytes from `from` to `size` resident. `from` is past the stamp. */
static inline void object_touch(void *object, size_t from, size_t size) {
  if (from >= size)
    return;
  volatile char *bytes = object;
  for (size_t offset = from; offset < size; offset += TOUCH_STRIDE)
    bytes[offset] = 1;
  bytes[size - 1] = 1;
}

static inline void *object_alloc(size_t size) {
  void *object = allocator.alloc(size);
  if (!object)
    die("The allocator refused %zu bytes.", size);
  return object;
}

/* Fills `slot` with an object of at least 8 bytes, stamped with the slot's address. */
static inline void object_create(void **slot, size_t size) {
  void **object = object_alloc(size);
  *object = slot;
  object_touch(object, TOUCH_STRIDE, size);
  *slot = object;
}

static inline void object_resize(void **slot, size_t old_size, size_t size) {
  *slot = allocator.resize(*slot, size);
  if (!*slot)
    die("The allocator refused %zu bytes.", size);
  object_touch(*slot, old_size, size);
}

static inline void object_destroy(void **slot) {
  void *volatile *object = *slot;
  if (*object != slot)
    die("The object at %p lost its contents: the allocator is broken.", *slot);
  allocator.release(*slot);
}

/* The functions of slub.h that sample a heap and write its profile. */
#include "lifecycle/default_heap.h"
#include "os/unwind.h"
#include "profile/pprof.h"
#include "profile/sampling.h"

static int fail(int error) {
  errno = error;
  return -1;
}

int slub_heap_start_sampling(slub_heap *heap, size_t bytes) {
  if (bytes == 0) {
    return fail(EINVAL);
  }
  if ((heap = heap_or_default(heap)) == NULL) {
    return -1;
  }
  if (heap->runtime.site == NULL && !os_unwind_load()) {
    return fail(ENOTSUP);
  }
  return sampling_set(heap, bytes) ? 0 : fail(ENOMEM);
}

void slub_heap_stop_sampling(slub_heap *heap) {
  if ((heap = heap_or_default(heap)) != NULL) {
    sampling_set(heap, 0);
  }
}

int slub_heap_write_profile(slub_heap *heap, const char *path) {
  if (path == NULL || path[0] == '\0') {
    return fail(EINVAL);
  }
  return (heap = heap_or_default(heap)) != NULL && pprof_write(heap, path) ? 0 : -1;
}

/* The functions of slub.h that reach the heap behind malloc. */
#include "lifecycle/fork_gate.h"
#include "malloc/malloc.h"
#include "os/thread.h"
#include "os/unwind.h"

/* Unlike malloc, these may wait for a fork. */
static struct pass *enter(void) {
  malloc_free(malloc_alloc(1)); /* makes the heap, if this comes before the constructor */
  struct pass *pass;
  while ((pass = fork_gate_enter(load_acquire(&malloc_heap))) == NULL &&
         load_relaxed(&forking_thread) != os_thread()) {
  }
  if (pass != NULL && first_heap == NULL) {
    fork_gate_leave(pass);
    return refuse(ENOMEM);
  }
  return pass ? pass : refuse(EDEADLK);
}

EXPORT int slub_malloc_stats(slub_stats *stats) {
  struct pass *pass = enter();
  int result = pass ? slub_heap_stats(malloc_heap, SLUB_ANY_NODE, stats) : -1;
  fork_gate_leave(pass);
  return result;
}

EXPORT size_t slub_malloc_limit(void) {
  return load_acquire(&malloc_heap)->options.limit;
}

EXPORT size_t slub_malloc_trim(void) {
  struct pass *pass = enter();
  size_t bytes = pass ? slub_heap_trim(malloc_heap) : 0;
  fork_gate_leave(pass);
  return bytes;
}

EXPORT int slub_malloc_start_sampling(size_t bytes) {
  os_unwind_load(); /* outside the gate, since it waits for the dynamic loader */
  struct pass *pass = enter();
  int result = pass ? slub_heap_start_sampling(malloc_heap, bytes) : -1;
  fork_gate_leave(pass);
  return result;
}

EXPORT void slub_malloc_stop_sampling(void) {
  struct pass *pass = enter();
  if (pass != NULL) {
    slub_heap_stop_sampling(malloc_heap);
  }
  fork_gate_leave(pass);
}

EXPORT int slub_malloc_write_profile(const char *path) {
  struct pass *pass = enter();
  int result = pass ? slub_heap_write_profile(malloc_heap, path) : -1;
  fork_gate_leave(pass);
  return result;
}

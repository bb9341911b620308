/*
 * C++ new and delete, under their Itanium ABI names, so that the library needs no C++ runtime.
 *
 * Only success is handled here. When memory is refused, the C++ runtime's own operator takes over:
 * it calls malloc again, runs the new-handler, and throws or returns NULL as its form requires.
 * The runtime defines the array, sized and nothrow forms in terms of these four, as the standard
 * requires. They are left to it, so that a program that replaces only the basic forms still works.
 */
#include <dlfcn.h>
#include <string.h>

#include "malloc/malloc.h"
#include "os/process.h"

typedef void *new_operator(size_t size, size_t align);

/* The runtime may have been loaded privately, as for a plug-in, where RTLD_NEXT does not look. */
static NOINLINE void *ask_runtime(const char *name, size_t size, size_t align) {
  static const char *const runtimes[] = {"libstdc++.so.6", "libc++.so.1"};
  void *symbol = dlsym(RTLD_NEXT, name);
  for (size_t i = 0; symbol == NULL && i < length_of(runtimes); i++) {
    void *runtime = dlopen(runtimes[i], RTLD_LAZY | RTLD_NOLOAD);
    symbol = runtime ? dlsym(runtime, name) : NULL;
  }
  if (symbol == NULL) {
    os_abort("operator new is out of memory, and there is no shared C++ runtime to throw with.");
  }
  new_operator *next;
  memcpy(&next, &symbol, sizeof next);
  return next(size, align);
}

static NOINLINE void *new_missed(size_t size) {
  void *block = malloc_missed(size);
  return block ? block : ask_runtime("_Znwm", size, 0);
}

/* new(size) */
EXPORT void *_Znwm(size_t size) {
  void *block = malloc_hit(size);
  return likely(block) ? block : new_missed(size);
}

/* new(size, align) */
EXPORT void *_ZnwmSt11align_val_t(size_t size, size_t align) {
  void *block = malloc_aligned(size, align);
  return block ? block : ask_runtime("_ZnwmSt11align_val_t", size, align);
}

/* delete(block) and delete(block, align) */
EXPORT void _ZdlPv(void *block) {
  malloc_free(block);
}
EXPORT void _ZdlPvSt11align_val_t(void *block, size_t align) {
  (void)align;
  malloc_free(block);
}

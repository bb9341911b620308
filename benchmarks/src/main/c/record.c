/* Preloaded after libc_malloc_debug.so.0, this logs any program's allocations to MALLOC_TRACE. */
#include <mcheck.h>
#include <stdlib.h>

__attribute__((constructor)) static void start_recording(void) {
  mtrace();
  /* A program that this one starts would overwrite the log. */
  unsetenv("MALLOC_TRACE");
}

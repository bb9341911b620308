/* Calls AddressSanitizer and Valgrind, where one is present. */
#include "debug/shadow.h"

#include "arch/valgrind.h"

void __asan_poison_memory_region(const volatile void *start, size_t size) __attribute__((weak));
void __asan_unpoison_memory_region(const volatile void *start, size_t size) __attribute__((weak));

static bool asan, memcheck; /* atomic */

bool shadow_present(void) {
  char probe = 0;
  store_relaxed(&asan, __asan_poison_memory_region != NULL);
  /* Only Memcheck answers, so profiles under Valgrind's other tools show the usual paths. */
  store_relaxed(&memcheck, valgrind_request(MEMCHECK_DEFINE, &probe, 1, 0, 0) != 0);
  return load_relaxed(&asan) || load_relaxed(&memcheck);
}

static void tell(uintptr_t request, const void *address, size_t second, size_t third, bool fourth) {
  if (load_relaxed(&memcheck)) {
    valgrind_request(request, address, second, third, fourth);
  }
}

void shadow_forbid(const void *start, size_t size) {
  if (load_relaxed(&asan)) {
    __asan_poison_memory_region(start, size);
  }
  tell(MEMCHECK_FORBID, start, size, 0, 0);
}

static void unpoison(const void *start, size_t size) {
  if (load_relaxed(&asan)) {
    __asan_unpoison_memory_region(start, size);
  }
}

void shadow_allow(const void *start, size_t size) {
  unpoison(start, size);
  tell(MEMCHECK_DEFINE, start, size, 0, 0);
}

void shadow_allocated(const void *object, size_t size, size_t margin, bool defined) {
  unpoison(object, size);
  tell(VALGRIND_ALLOCATED, object, size, margin, defined);
}

void shadow_freed(const void *object, size_t margin) {
  tell(VALGRIND_FREED, object, margin, 0, 0);
}

/* Keeps the number in a page that the kernel zeroes in a child. */
#include "os/generation.h"

#include <errno.h>
#include <sys/mman.h>

#include "os/memory.h"

/* From the kernel's headers, which older systems lack. */
enum { WIPE_ON_FORK = 18 };

/* All atomic. */
static uintptr_t *current; /* leads to 0 until the process has a number */
static uintptr_t with_no_page;
static uintptr_t last; /* a child inherits this, and so counts on */

static NOINLINE uintptr_t *make_place(void) {
  int saved = errno;
  uintptr_t *page = os_map(os_page_size(), 0);
  if (page != NULL) {
    madvise(page, os_page_size(), WIPE_ON_FORK);
  }
  uintptr_t *none = NULL;
  if (!__atomic_compare_exchange_n(&current, &none, page ? page : &with_no_page, false,
                                   __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE)) {
    os_unmap(page, page ? os_page_size() : 0);
  }
  errno = saved;
  return load_acquire(&current);
}

uintptr_t os_generation(void) {
  uintptr_t *place = load_acquire(&current);
  place = likely(place) ? place : make_place();
  uintptr_t number = load_relaxed(place);
  if (unlikely(number == 0)) {
    __atomic_compare_exchange_n(place, &number, __atomic_add_fetch(&last, 1, __ATOMIC_RELAXED),
                                false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
    number = load_relaxed(place);
  }
  return number;
}

void os_generation_next(void) {
  uintptr_t *place = load_acquire(&current);
  if (place != NULL) {
    store_relaxed(place, 0);
  }
}

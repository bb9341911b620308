/* What malloc does while forks keep it from the heap. */
#include "alloc/detour.h"
#include "lifecycle/fork_gate.h"
#include "support/os_hooks.h"

#undef KIB
#undef MIB
#undef GIB
#include "support/test.h"

static atomic_bool served;

static void *begin_forks(void *unused) {
  while (!served) {
    fork_gate_shut();
    fork_gate_open();
  }
  return unused;
}

TEST_ONCE(forks_that_overlap_do_not_renew_the_wait) {
  fork_gate_shut();
  pthread_t forker = start_thread(begin_forks, NULL);
  CHECK(fork_gate_wait() == NULL);
  served = true;
  join_thread(forker);
}

/* A size class is aligned to the largest power of two that divides it, up to a page. */
TEST_ONCE(a_detour_is_aligned_as_a_size_class_with_pages_of_16_kib) {
  os_hooks_fake_page_size(16 * KIB);
  for (size_t align = 32; align <= 16 * KIB; align *= 2) {
    void *block = detour_alloc(3 * align, 0);
    CHECK(block != NULL && (uintptr_t)block % align == 0);
  }
}

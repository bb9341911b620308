/*
 * Finds glibc's rseq areas, or registers our own. The kernel writes to a registered area at any
 * time, so a key's destructor unregisters it before its memory goes or serves another thread.
 */
#include "os/rseq_area.h"

#include <errno.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/bits.h"
#include "os/cpu.h"
#include "os/kernel.h"
#include "os/memory.h"

/* From the kernel's headers, which older systems lack. */
#ifndef SYS_rseq
#ifdef __x86_64__
#define SYS_rseq 334
#else
#define SYS_rseq 293
#endif
#endif
enum { AREA_BYTES = 32, UNREGISTER = 1 };

/* Further threads go without, and so without sheaves. */
#define POOL_AREAS 65536

/* glibc 2.35 and later define these. */
extern const ptrdiff_t __rseq_offset __attribute__((weak));
extern const unsigned int __rseq_size __attribute__((weak));

ptrdiff_t rseq_fixed_offset;
pthread_key_t rseq_key;
struct rseq_area rseq_no_area = {.cpu_id = RSEQ_NO_CPU};

static ptrdiff_t offered;
static uint32_t abort_signature; /* atomic */

/* Constant once `once` has run. */
static pthread_once_t once = PTHREAD_ONCE_INIT;
static bool own_areas;
static struct rseq_area *pool; /* unless there is an offer */

void os_rseq_offer(ptrdiff_t offset) {
  offered = offset;
}

static long call_rseq(struct rseq_area *area, int flags) {
  return syscall(SYS_rseq, area, AREA_BYTES, flags, load_relaxed(&abort_signature));
}

static void unregister(void *value) {
  struct rseq_area *area = rseq_area_in(value);
  int saved = errno;
  if (area != &rseq_no_area && (area->cpu_id == RSEQ_NO_CPU || call_rseq(area, UNREGISTER) == 0)) {
    store_release(&area->taken, 0);
  }
  errno = saved;
}

static void set_up(void) {
  if (offered == 0 && (pool = os_map(POOL_AREAS * sizeof *pool, 0)) == NULL) {
    return;
  }
  own_areas = pthread_key_create(&rseq_key, unregister) == 0;
  store_release(&rseq_fixed_offset, own_areas ? offered : 0);
}

static struct rseq_area *take_from_pool(void) {
  for (struct rseq_area *area = pool; area < pool + POOL_AREAS; area++) {
    if (load_relaxed(&area->taken) == 0 && exchange(&area->taken, 1) == 0) {
      area->cpu_id = RSEQ_NO_CPU;
      return area;
    }
  }
  return &rseq_no_area;
}

/* Counts a miss. Returns the area to register, once in a thread's life; else NULL. */
static struct rseq_area *count_in_key(bool at_once) {
  uintptr_t misses = (uintptr_t)pthread_getspecific(rseq_key);
  if (misses > RSEQ_FIRST_MISSES) {
    return NULL;
  }
  if (!at_once && misses < RSEQ_FIRST_MISSES) {
    pthread_setspecific(rseq_key, (void *)(misses + 1));
    return NULL;
  }
  struct rseq_area *area = take_from_pool();
  if (pthread_setspecific(rseq_key, area) != 0) {
    unregister(area);
    return NULL;
  }
  return area == &rseq_no_area ? NULL : area;
}

/* If the kernel refuses, as when another library was first, the area keeps saying "no CPU". */

void os_rseq_register(bool at_once) {
  int saved = errno;
  struct rseq_area *area = own_areas && pool != NULL ? count_in_key(at_once) : NULL;
  if (area != NULL) {
    call_rseq(area, 0);
  }
  errno = saved;
}

void os_rseq_begin_thread(char *thread_pointer) {
  int saved = errno;
  struct rseq_area *area = (struct rseq_area *)(thread_pointer + offered);
  if (own_areas && pool == NULL && pthread_setspecific(rseq_key, area) == 0) {
    call_rseq(area, 0);
  }
  errno = saved;
}

bool os_rseq_prepare(char *thread_pointer, uint32_t signature) {
  bool by_libc = &__rseq_size != NULL;
  /* Where glibc has rseq but was told to turn it off, it stays off. */
  if ((by_libc && __rseq_size == 0) || !os_kernel_aborts() || !os_fence_prepare()) {
    return false;
  }
  store_relaxed(&abort_signature, signature);
  if (by_libc) {
    if (load_acquire(&rseq_fixed_offset) == 0) {
      store_release(&rseq_fixed_offset, __rseq_offset);
    }
    return true;
  }
  pthread_once(&once, set_up);
  os_rseq_begin_thread(thread_pointer);
  os_rseq_register(true);
  const struct rseq_area *area = rseq_area_in(own_areas ? pthread_getspecific(rseq_key) : NULL);
  return load_relaxed(&area->cpu_id) != RSEQ_NO_CPU;
}

/* glibc registers as many bytes as it has features for, but at least the original struct. */
static long call_rseq_as_registered(char *thread_pointer, int flags) {
  size_t bytes = &__rseq_size != NULL ? max_size(__rseq_size, AREA_BYTES) : AREA_BYTES;
  return syscall(SYS_rseq, thread_pointer + load_acquire(&rseq_fixed_offset), bytes, flags,
                 load_relaxed(&abort_signature));
}

bool os_rseq_suspend(char *thread_pointer) {
  ptrdiff_t offset = load_acquire(&rseq_fixed_offset);
  int saved = errno;
  bool suspended =
      offset != 0 &&
      load_relaxed(&((struct rseq_area *)(thread_pointer + offset))->cpu_id) < CPUS_MAX &&
      call_rseq_as_registered(thread_pointer, UNREGISTER) == 0;
  errno = saved;
  return suspended;
}

void os_rseq_resume(char *thread_pointer) {
  int saved = errno;
  call_rseq_as_registered(thread_pointer, 0);
  errno = saved;
}

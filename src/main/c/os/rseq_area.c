/*
 * Finds glibc's rseq areas, or registers our own. The kernel writes to a registered area at any
 * time, so a key's destructor unregisters it before its memory goes or serves another thread.
 */
#include "os/rseq_area.h"

#include <errno.h>
#include <sys/syscall.h>
#include <unistd.h>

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

/*
 * An area in TLS counts its thread's first misses in `state`. A thread whose very first call came
 * after its destructors would never be unregistered, and the C library makes few calls that late.
 */
enum { MISSES_FIRST = 4, TAKEN = 100 };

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

/* Constant once `once` has run, but for `process` in the child of a fork. */
static pthread_once_t once = PTHREAD_ONCE_INIT;
static bool own_areas;
static struct rseq_area *pool; /* unless there is an offer */
static pid_t process;

void os_rseq_offer(ptrdiff_t offset) {
  offered = offset;
}

static long call_rseq(struct rseq_area *area, int flags) {
  return syscall(SYS_rseq, area, AREA_BYTES, flags, load_relaxed(&abort_signature));
}

/* An area in TLS stays taken, so that the thread's last calls do not register it again. */
static void unregister(void *value) {
  struct rseq_area *area = value;
  int saved = errno;
  if (area != &rseq_no_area && (area->cpu_id == RSEQ_NO_CPU || call_rseq(area, UNREGISTER) == 0) &&
      pool != NULL) {
    store_release(&area->state, 0);
  }
  errno = saved;
}

static void set_up(void) {
  process = getpid();
  if (offered == 0 && (pool = os_map(POOL_AREAS * sizeof *pool, 0)) == NULL) {
    return;
  }
  own_areas = pthread_key_create(&rseq_key, unregister) == 0;
  store_release(&rseq_fixed_offset, own_areas ? offered : 0);
}

static struct rseq_area *take_from_pool(void) {
  for (struct rseq_area *area = pool; area < pool + POOL_AREAS; area++) {
    if (load_relaxed(&area->state) == 0 && exchange(&area->state, TAKEN) == 0) {
      area->cpu_id = RSEQ_NO_CPU;
      return area;
    }
  }
  return &rseq_no_area;
}

void os_rseq_register(char *thread_pointer, bool at_once) {
  if (!own_areas) {
    return;
  }
  struct rseq_area *area = pool ? NULL : (struct rseq_area *)(thread_pointer + offered);
  if (area ? area->state == TAKEN : pthread_getspecific(rseq_key) != NULL) {
    return;
  }
  if (area != NULL && !at_once && area->state < MISSES_FIRST) {
    area->state++;
    return;
  }
  /* The child of a vfork has its parent's TLS, and must not make the parent seem registered. */
  if (getpid() != process) {
    return;
  }
  int saved = errno;
  if (area != NULL) {
    area->state = TAKEN; /* first, since setting the key may call malloc */
  } else {
    area = take_from_pool();
  }
  /* If the kernel refuses, as when another library was first, the area keeps saying "no CPU". */
  if (pthread_setspecific(rseq_key, area) != 0) {
    unregister(area);
  } else if (area != &rseq_no_area) {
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
  if (by_libc) {
    if (load_acquire(&rseq_fixed_offset) == 0) {
      store_release(&rseq_fixed_offset, __rseq_offset);
    }
    return true;
  }
  store_relaxed(&abort_signature, signature);
  pthread_once(&once, set_up);
  os_rseq_register(thread_pointer, true);
  const struct rseq_area *area = own_areas ? pthread_getspecific(rseq_key) : NULL;
  return area != NULL && load_relaxed(&area->cpu_id) != RSEQ_NO_CPU;
}

void os_rseq_after_fork(void) {
  process = getpid();
}

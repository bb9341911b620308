/* Fails or fakes the allocator's calls to the C library. */
#include "support/os_hooks.h"

#include <errno.h>
#include <pthread.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>

static _Atomic uint64_t calls, fail_from, fail_until, failures;
static _Thread_local bool cpu_is_fake;
static _Thread_local int fake_cpu;
static bool libraries_hidden, threads_refused;
static int refused_advice = -1;

void os_hooks_refuse_advice(int advice) {
  refused_advice = advice;
}

static size_t fake_page_size;

void os_hooks_fake_page_size(size_t bytes) {
  fake_page_size = bytes;
}

void os_hooks_refuse_threads(void) {
  threads_refused = true;
}

void os_hooks_fail(uint64_t after, uint64_t count) {
  fail_from = calls + after;
  fail_until = fail_from + count;
}

uint64_t os_hooks_failures(void) {
  return failures;
}

void os_hooks_heal(void) {
  fail_until = 0;
}

void os_hooks_fake_cpu(int cpu) {
  cpu_is_fake = true;
  fake_cpu = cpu;
}

static atomic_long seconds_skipped;

void os_hooks_skip_time(unsigned seconds) {
  atomic_fetch_add_explicit(&seconds_skipped, seconds, memory_order_relaxed);
}

void os_hooks_hide_libraries(void) {
  libraries_hidden = true;
}

/* Relaxed, or the hooks would order the threads and hide races from ThreadSanitizer. */
static bool must_fail(void) {
  uint64_t call = atomic_fetch_add_explicit(&calls, 1, memory_order_relaxed);
  if (call < atomic_load_explicit(&fail_from, memory_order_relaxed) ||
      call >= atomic_load_explicit(&fail_until, memory_order_relaxed))
    return false;
  atomic_fetch_add_explicit(&failures, 1, memory_order_relaxed);
  errno = ENOMEM;
  return true;
}

#define WRAP(type, name, parameters)                                                               \
  type __real_##name parameters;                                                                   \
  type __wrap_##name parameters;                                                                   \
  type __wrap_##name parameters

WRAP(void *, mmap, (void *start, size_t size, int access, int flags, int file, off_t offset)) {
  if (must_fail())
    return MAP_FAILED;
  size_t slack = start == NULL ? fake_page_size : 0;
  char *mapped = __real_mmap(start, size + slack, access, flags, file, offset);
  return slack != 0 && mapped != MAP_FAILED ? mapped + -(uintptr_t)mapped % slack : mapped;
}

WRAP(unsigned long, getauxval, (unsigned long type)) {
  return type == AT_PAGESZ && fake_page_size != 0 ? fake_page_size : __real_getauxval(type);
}

WRAP(int, clock_gettime, (clockid_t clock, struct timespec *time)) {
  int result = __real_clock_gettime(clock, time);
  time->tv_sec += atomic_load_explicit(&seconds_skipped, memory_order_relaxed);
  return result;
}

WRAP(int, munmap, (void *start, size_t size)) {
  return must_fail() ? -1 : __real_munmap(start, size);
}

WRAP(int, mprotect, (void *start, size_t size, int access)) {
  return must_fail() ? -1 : __real_mprotect(start, size, access);
}

WRAP(int, madvise, (void *start, size_t size, int advice)) {
  if (advice == refused_advice) {
    errno = EINVAL;
    return -1;
  }
  /* Zeroing a whole reservation by hand takes a second. One test of locked pages covers that. */
  return size <= (size_t)64 << 20 && must_fail() ? -1 : __real_madvise(start, size, advice);
}

WRAP(int, pthread_create,
     (pthread_t * thread, const pthread_attr_t *attributes, void *(*body)(void *), void *data)) {
  return threads_refused || must_fail() ? EAGAIN
                                        : __real_pthread_create(thread, attributes, body, data);
}

WRAP(int, sched_getcpu, (void)) {
  if (!cpu_is_fake)
    return __real_sched_getcpu();
  if (fake_cpu < 0)
    errno = ENOSYS;
  return fake_cpu;
}

WRAP(void *, dlopen, (const char *name, int flags)) {
  return libraries_hidden ? NULL : __real_dlopen(name, flags);
}

static void (*fence_hook)(int cpu);

void os_hooks_before_fence(void (*hook)(int cpu)) {
  fence_hook = hook;
}

long __real_syscall(long number, ...);
long __wrap_syscall(long number, long a, long b, long c, long d, long e, long f);

/* As in the C library's own, arguments that the caller left out are whatever lies there. */
long __wrap_syscall(long number, long a, long b, long c, long d, long e, long f) {
  enum { FENCE_RSEQ = 1 << 7, ONE_CPU = 1 };
  if (number == SYS_membarrier && (int)a == FENCE_RSEQ && fence_hook != NULL)
    fence_hook(b & ONE_CPU ? (int)c : -1);
  return __real_syscall(number, a, b, c, d, e, f);
}

bool __wrap_shadow_present(void);

/* Under a sanitizer these tests watch the allocator itself, so its caches must stay as they are. */
bool __wrap_shadow_present(void) {
  return false;
}

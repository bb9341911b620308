/* Children that share their parent's memory, and may call malloc: they go without sequences. */
#include <dlfcn.h>
#include <errno.h>
#include <sched.h>
#include <stdarg.h>
#include <string.h>
#include <sys/types.h>

#include "arch/rseq.h"
#include "arch/vfork.h"
#include "malloc/malloc.h"
#include "os/rseq_area.h"

__attribute__((used)) static uint32_t before_vfork(void) {
  return os_rseq_suspend(thread_pointer());
}

__attribute__((used)) static pid_t after_vfork(long result, uint32_t suspended) {
  if (suspended) {
    os_rseq_resume(thread_pointer());
  }
  if (result < 0) {
    errno = (int)-result;
    return -1;
  }
  return (pid_t)result;
}

DEFINE_VFORK(before_vfork, after_vfork);

typedef int clone_function(int (*body)(void *), void *stack, int flags, void *argument, ...);

static clone_function *next_clone;

/* Now, since the first call may come from where the dynamic loader must not be entered. */
__attribute__((constructor)) static void find_clone(void) {
  void *symbol = dlsym(RTLD_NEXT, "clone");
  memcpy(&next_clone, &symbol, sizeof symbol);
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
EXPORT int clone(int (*body)(void *), void *stack, int flags, void *argument, ...) {
  /* As in the C library's own, arguments that the caller left out are whatever lies there. */
  va_list rest;
  va_start(rest, argument);
  pid_t *parent_id = va_arg(rest, pid_t *);
  void *storage = va_arg(rest, void *);
  pid_t *child_id = va_arg(rest, pid_t *);
  va_end(rest);
  if (next_clone == NULL) {
    find_clone();
  }
  /* A child that runs beside its parent on the same storage breaks the C library's malloc too. */
  bool borrows = (flags & (CLONE_VM | CLONE_VFORK | CLONE_SETTLS)) == (CLONE_VM | CLONE_VFORK);
  bool suspended = borrows && os_rseq_suspend(thread_pointer());
  int child = next_clone(body, stack, flags, argument, parent_id, storage, child_id);
  if (suspended) {
    os_rseq_resume(thread_pointer());
  }
  return child;
}

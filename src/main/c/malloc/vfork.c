/* A vfork whose child may call malloc, as a JVM's does: the child goes without sequences. */
#include <errno.h>
#include <sys/types.h>

#include "arch/rseq.h"
#include "arch/vfork.h"
#include "os/rseq_area.h"

__attribute__((used)) static uint32_t before_vfork(void) {
  return os_rseq_suspend(thread_pointer());
}

__attribute__((used)) static pid_t after_vfork(long result, uint32_t undo) {
  os_rseq_resume(thread_pointer(), undo);
  if (result < 0) {
    errno = (int)-result;
    return -1;
  }
  return (pid_t)result;
}

DEFINE_VFORK(before_vfork, after_vfork);

/* Starts and counts threads, and hooks fork and thread exit. */
#include "os/thread.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "base/text.h"
#include "os/cpu.h"
#include "os/lock.h"
#include "os/process.h"

/* glibc 2.32 and later define this. */
extern char __libc_single_threaded __attribute__((weak));

uintptr_t os_thread(void) {
  return (uintptr_t)pthread_self();
}

uint32_t os_thread_number(void) {
  return (uint32_t)syscall(SYS_gettid);
}

uint32_t os_process_number(void) {
  return (uint32_t)syscall(SYS_getpid);
}

bool os_thread_start(void *(*body)(void *), uintptr_t *joinable) {
  pthread_attr_t attributes;
  if (pthread_attr_init(&attributes) != 0) {
    return false;
  }
  /* The C library's default can be too small for destructors: musl's is 128 KiB. */
  pthread_attr_setstacksize(&attributes, (size_t)2 << 20);

  sigset_t blocked;
  sigset_t before;
  sigfillset(&blocked);
  /* A thread's own faults stay open: a JVM that runs a destructor here relies on them. */
  static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS};
  for (size_t i = 0; i < length_of(faults); i++) {
    sigdelset(&blocked, faults[i]);
  }
  pthread_sigmask(SIG_SETMASK, &blocked, &before);
  pthread_t thread;
  bool started = pthread_create(&thread, &attributes, body, joinable) == 0;
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  pthread_attr_destroy(&attributes);
  if (started) {
    os_schedule_as_process(thread);
    if (joinable != NULL) {
      *joinable = (uintptr_t)thread;
    } else {
      pthread_detach(thread);
    }
  }
  return started;
}

bool os_thread_join_briefly(uintptr_t thread) {
  struct timespec until = {0};
  clock_gettime(CLOCK_REALTIME, &until);
  until.tv_nsec += 2000000;
  until.tv_sec += until.tv_nsec / 1000000000;
  until.tv_nsec %= 1000000000;
  return pthread_timedjoin_np((pthread_t)thread, NULL, &until) != ETIMEDOUT;
}

void os_thread_name(const char *name) {
  prctl(PR_SET_NAME, name);
}

void os_pause(void) {
  os_wait(&(uint32_t){0}, 0, 20000);
}

bool os_is_only_thread(void) {
  int saved = errno;
  bool only = (&__libc_single_threaded != NULL && __libc_single_threaded) || os_thread_count() == 1;
  errno = saved;
  return only;
}

size_t os_thread_count(void) {
  char stat[512];
  /* The count is the 18th field after the name, which may hold anything but ends with ')'. */
  const char *at = os_read_file("/proc/self/stat", stat, sizeof stat) ? strrchr(stat, ')') : NULL;
  for (int field = 0; at != NULL && field < 18; field++) {
    at = strchr(at + 1, ' ');
  }
  return at ? text_number(&(const char *){at + 1}) : 0;
}

void os_watch_main_thread(void (*left)(void *)) {
  static pthread_key_t key;
  static bool created;
  if (syscall(SYS_gettid) == getpid()) {
    created = created || pthread_key_create(&key, left) == 0;
    if (created) {
      pthread_setspecific(key, &key);
    }
  }
}

void os_at_fork(void (*before)(void), void (*in_parent)(void), void (*in_child)(void)) {
  pthread_atfork(before, in_parent, in_child);
}

/* Asks the kernel about CPUs, and calls membarrier. */
#include "os/cpu.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/bits.h"
#include "base/text.h"
#include "os/filter.h"
#include "os/process.h"

/* From linux/membarrier.h of 5.10, which older systems lack. */
enum {
  BARRIER = 1 << 3,
  REGISTER_BARRIER = 1 << 4,
  FENCE_RSEQ = 1 << 7,
  REGISTER_FENCE_RSEQ = 1 << 8,
  FENCE_ONE_CPU = 1
};

struct cpu_mask {
  uint64_t words[CPUS_MAX / 64];
};

static bool get_affinity(struct cpu_mask *mask) {
  *mask = (struct cpu_mask){0};
  return syscall(SYS_sched_getaffinity, 0, sizeof *mask, mask) > 0;
}

static bool set_affinity(const struct cpu_mask *mask) {
  return syscall(SYS_sched_setaffinity, 0, sizeof *mask, mask) == 0;
}

/* How the main thread ran when the library was loaded, before the program could pin it. */
static struct {
  struct cpu_mask cpus;
  int policy;
  struct sched_param priority;
  int nice;
} at_load;

__attribute__((constructor(101))) static void note_scheduling(void) {
  int saved = errno;
  syscall(SYS_sched_getaffinity, getpid(), sizeof at_load.cpus, &at_load.cpus);
  long policy = syscall(SYS_sched_getscheduler, getpid());
  if (policy >= 0 && syscall(SYS_sched_getparam, getpid(), &at_load.priority) == 0) {
    at_load.policy = (int)policy;
  }
  at_load.nice = getpriority(PRIO_PROCESS, (id_t)getpid());
  errno = saved;
}

/* Those of the main thread, then and now. */
static bool get_process_cpus(struct cpu_mask *mask) {
  *mask = (struct cpu_mask){0};
  bool known = syscall(SYS_sched_getaffinity, getpid(), sizeof *mask, mask) > 0;
  for (size_t word = 0; word < length_of(mask->words); word++) {
    mask->words[word] |= at_load.cpus.words[word];
  }
  return known;
}

void os_schedule_as_process(pthread_t thread) {
  struct cpu_mask mask;
  struct cpu_mask own;
  if (!os_may_call_anything()) {
    return;
  }
  if (get_process_cpus(&mask) && get_affinity(&own) && memcmp(&mask, &own, sizeof mask) != 0) {
    pthread_setaffinity_np(thread, sizeof mask, (const cpu_set_t *)&mask);
  }
  struct sched_param priority = {0};
  syscall(SYS_sched_getparam, 0, &priority);
  if (syscall(SYS_sched_getscheduler, 0) != at_load.policy ||
      priority.sched_priority != at_load.priority.sched_priority) {
    pthread_setschedparam(thread, at_load.policy, &at_load.priority);
  }
}

void os_be_as_nice_as_process(void) {
  if (getpriority(PRIO_PROCESS, 0) != at_load.nice && os_may_call_anything()) {
    setpriority(PRIO_PROCESS, 0, at_load.nice);
  }
}

uint32_t os_cpus_possible(void) {
  size_t highest = 0;
  char list[256]; /* like "0-3,8-11" */
  if (os_read_file("/sys/devices/system/cpu/possible", list, sizeof list)) {
    for (const char *at = list; *(at += strcspn(at, "0123456789")) != '\0';) {
      highest = max_size(highest, text_number(&at));
    }
  }
  struct cpu_mask mask;
  get_affinity(&mask);
  for (size_t word = 0; word < length_of(mask.words); word++) {
    if (mask.words[word] != 0) {
      highest = max_size(highest, word * 64 + floor_log2(mask.words[word]));
    }
  }
  return (uint32_t)min_size(highest, CPUS_MAX - 1) + 1;
}

uint32_t os_cpus_usable(void) {
  struct cpu_mask mask;
  if (!get_process_cpus(&mask)) {
    return os_cpus_possible();
  }
  uint32_t count = 0;
  for (size_t word = 0; word < length_of(mask.words); word++) {
    count += (uint32_t)__builtin_popcountll(mask.words[word]);
  }
  return count;
}

uint32_t os_cpu(void) {
  static bool refused;
  if (likely(!load_relaxed(&refused))) {
    int saved = errno;
    int cpu = sched_getcpu();
    if (likely(cpu >= 0)) {
      return (uint32_t)cpu;
    }
    errno = saved;
    store_relaxed(&refused, true);
  }
  return (uint32_t)(((uintptr_t)pthread_self() * 0x9e3779b97f4a7c15U) >> 48);
}

bool os_fence_prepare(void) {
  return syscall(SYS_membarrier, REGISTER_FENCE_RSEQ, 0, 0) == 0 &&
         syscall(SYS_membarrier, FENCE_RSEQ, FENCE_ONE_CPU, 0) == 0;
}

/* Running on a CPU preempts whatever ran there, and preemption aborts a sequence. */
static bool visit(uint32_t cpu) {
  struct cpu_mask before;
  struct cpu_mask only = {0};
  only.words[cpu / 64] = (uint64_t)1 << (cpu % 64);
  if (!get_affinity(&before) || !set_affinity(&only)) {
    return false;
  }
  set_affinity(&before);
  return true;
}

bool os_fence(uint32_t cpu) {
  return syscall(SYS_membarrier, FENCE_RSEQ, FENCE_ONE_CPU, cpu) == 0 ||
         (os_may_call_anything() && visit(cpu));
}

/* The fence for all CPUs is a barrier too, and each registration takes the kernel milliseconds. */
static bool barrier(void) {
  return syscall(SYS_membarrier, FENCE_RSEQ, 0, 0) == 0 ||
         syscall(SYS_membarrier, BARRIER, 0, 0) == 0;
}

bool os_barrier_prepare(void) {
  return barrier() || (syscall(SYS_membarrier, REGISTER_BARRIER, 0, 0) == 0 && barrier());
}

bool os_barrier(void) {
  if (barrier()) {
    return true;
  }
  if (!os_may_call_anything()) {
    return false;
  }
  /* A context switch is a barrier too. EINVAL means that the process cannot run there. */
  bool visited = false;
  for (uint32_t cpu = os_cpus_possible(); cpu-- > 0;) {
    if (visit(cpu)) {
      visited = true;
    } else if (errno != EINVAL) {
      return false;
    }
  }
  return visited;
}

/* Walks and names native stacks with libgcc's unwinder. */
#include "os/unwind.h"

#include <dlfcn.h>
#include <elf.h>
#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/random.h"
#include "os/process.h"
#include "os/thread.h"

/* The Itanium C++ ABI's _Unwind_Backtrace and _Unwind_GetIP. */
typedef int step_function(void *context, void *argument);
typedef int walk_function(step_function *step, void *argument);
typedef uintptr_t address_function(void *context);
enum { GO_ON = 0, END_OF_STACK = 5 };

/* All atomic. `walk` is set last. */
static walk_function *walk;
static address_function *address_of;
static uintptr_t own_start, own_end;
uintptr_t unwinder_start, unwinder_bytes;
static uint32_t forks; /* in progress */

/* The threads within the unwinder, which may call malloc. The JNI library can have no TLS. */
#define PROBES 8
#define FORK_WAIT 200000000 /* nanoseconds */
static uintptr_t walkers[256];

/* Linked into a program, the library's frames cannot be told from the program's. */
static void find_own_code(void) {
  Dl_info info;
  if (dladdr(walkers, &info) == 0 || info.dli_fname == NULL) {
    return;
  }
  const char *slash = strrchr(info.dli_fname, '/');
  if (strncmp(slash ? slash + 1 : info.dli_fname, "libslub", strlen("libslub")) == 0) {
    store_relaxed(&own_start, (uintptr_t)info.dli_fbase);
    store_relaxed(&own_end, (uintptr_t)walkers); /* data follows code */
  }
}

static int note_unwinder_code(struct dl_phdr_info *info, size_t size, void *function) {
  (void)size;
  for (size_t i = 0; i < info->dlpi_phnum; i++) {
    uintptr_t start = info->dlpi_addr + info->dlpi_phdr[i].p_vaddr;
    size_t bytes = info->dlpi_phdr[i].p_memsz;
    if (info->dlpi_phdr[i].p_type == PT_LOAD && (uintptr_t)function - start < bytes) {
      store_relaxed(&unwinder_start, start);
      store_relaxed(&unwinder_bytes, bytes);
      return 1;
    }
  }
  return 0;
}

bool os_unwind_load(void) {
  void *library = load_acquire(&walk) ? NULL : dlopen("libgcc_s.so.1", RTLD_NOW);
  void *walker = library ? dlsym(library, "_Unwind_Backtrace") : NULL;
  void *reader = walker ? dlsym(library, "_Unwind_GetIP") : NULL;
  if (reader != NULL) {
    find_own_code();
    dl_iterate_phdr(note_unwinder_code, walker);
    store_relaxed(&address_of, __extension__(address_function *) reader);
    store_release(&walk, __extension__(walk_function *) walker);
  }
  return load_acquire(&walk) != NULL;
}

uintptr_t *os_unwind_enter(void) {
  uintptr_t thread = os_thread();
  uintptr_t *places = walkers + random_at(thread, 1) % (length_of(walkers) - PROBES);
  for (size_t i = 0; i < PROBES; i++) {
    if (load_relaxed(&places[i]) == thread) {
      return NULL;
    }
  }
  for (size_t i = 0; i < PROBES; i++) {
    uintptr_t vacant = 0;
    if (__atomic_compare_exchange_n(&places[i], &vacant, thread, false, __ATOMIC_SEQ_CST,
                                    __ATOMIC_RELAXED)) {
      return &places[i];
    }
  }
  return NULL;
}

void os_unwind_leave(uintptr_t *place) {
  if (place != NULL) {
    store_release(place, 0);
  }
}

struct trail {
  uintptr_t *next, *first, *end;
};

static int step(void *context, void *argument) {
  struct trail *trail = argument;
  uintptr_t frame = load_relaxed(&address_of)(context);
  bool own = frame >= load_relaxed(&own_start) && frame < load_relaxed(&own_end);
  if (frame != 0 && !(own && trail->next == trail->first)) {
    *trail->next++ = frame;
  }
  return trail->next < trail->end ? GO_ON : END_OF_STACK;
}

size_t os_unwind(uintptr_t *frames, size_t capacity) {
  walk_function *walker = load_acquire(&walk);
  uintptr_t *place = walker ? os_unwind_enter() : NULL;
  struct trail trail = {frames, frames, frames + capacity};
  if (place != NULL && __atomic_load_n(&forks, __ATOMIC_SEQ_CST) == 0) {
    walker(step, &trail);
  }
  os_unwind_leave(place);
  return (size_t)(trail.next - frames);
}

/* For the program itself, dladdr gives its first argument, which need not lead to its file. */
static void add_file(const Dl_info *info, struct text *text) {
  char path[256];
  bool program = getauxval(AT_PHDR) - (uintptr_t)info->dli_fbase < 4096;
  long length =
      program ? syscall(SYS_readlinkat, AT_FDCWD, "/proc/self/exe", path, sizeof path) : 0;
  if (length > 0) {
    text_add_word(text, path, (size_t)length);
  } else {
    text_add_word(text, info->dli_fname, strnlen(info->dli_fname, sizeof path));
  }
}

void os_unwind_name(uintptr_t frame, struct text *text) {
  uintptr_t call = frame - 1; /* the return address may belong to the next line */
  Dl_info info;
  if (dladdr((void *)call, &info) == 0 || info.dli_fname == NULL) {
    text_add(text, "%p", (void *)call);
    return;
  }
  const char *name = info.dli_sname ? info.dli_sname : "?";
  bool relocated = ((const Elf64_Ehdr *)info.dli_fbase)->e_type != ET_EXEC;
  text_add(text, "%.200s (", name);
  add_file(&info, text);
  text_add(text, "+0x%zx)", (size_t)(call - (relocated ? (uintptr_t)info.dli_fbase : 0)));
}

/* The wait is bounded: a walker may itself be waiting for a lock that the forking thread holds. */
void os_unwind_before_fork(void) {
  __atomic_fetch_add(&forks, 1, __ATOMIC_SEQ_CST);
  uint64_t deadline = os_now() + FORK_WAIT;
  for (size_t i = 0; i < length_of(walkers); i++) {
    while (__atomic_load_n(&walkers[i], __ATOMIC_SEQ_CST) != 0 && os_now() < deadline) {
      os_pause();
    }
  }
}

void os_unwind_resume(void) {
  __atomic_fetch_sub(&forks, 1, __ATOMIC_SEQ_CST);
}

void os_unwind_after_fork(void) {
  forks = 0;
  for (size_t i = 0; i < length_of(walkers); i++) {
    if (walkers[i] != 0) {
      walkers[i] = 0;
    }
  }
}

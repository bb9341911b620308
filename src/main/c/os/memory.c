/* Maps, purges and measures memory through mmap and madvise. */
#include "os/memory.h"

#include <errno.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#include "base/bits.h"
#include "os/numa.h"
#include "os/process.h"

/* From the kernel's headers, which older systems lack. */
enum { FIXED_UNLESS_OCCUPIED = 0x100000, DONTNEED_LOCKED = 24, LOCK_ON_FAULT = 1 };
enum { COLD = 20, REMOVE_GUARDS = 103 };
#ifndef SYS_mlock2
#ifdef __x86_64__
#define SYS_mlock2 325
#else
#define SYS_mlock2 284
#endif
#endif

size_t os_page_size(void) {
  static size_t known;
  size_t size = load_relaxed(&known);
  if (unlikely(size == 0)) {
    size = getauxval(AT_PAGESZ);
    store_relaxed(&known, size);
  }
  return size;
}

size_t os_memory_size(void) {
  struct sysinfo info;
  return sysinfo(&info) == 0 ? (info.totalram + info.totalswap) * info.mem_unit : 1024 * GIB;
}

static char *map(void *base, size_t size, int access, int flags) {
  return mmap(base, size, access, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | flags, -1, 0);
}

/*
 * Under mlockall a mapping gets its pages as soon as it can be used, and one that has pages of its
 * own never joins its neighbour. So a range is mapped with no access, and gets that last.
 */
static bool finish(void *base, size_t size, int access, const struct binding *binding) {
  os_huge_pages(base, size, false);
  if (binding != NULL) {
    numa_bind_range(binding, base, size);
  }
  return mprotect(base, size, access) == 0;
}

static void *map_anywhere(size_t size, size_t align, int access) {
  size = align_up(size, os_page_size());
  size_t slack = align > os_page_size() ? align - os_page_size() : 0;
  char *mapped = map(NULL, size + slack, PROT_NONE, 0);
  if (mapped == MAP_FAILED) {
    return NULL;
  }
  size_t before = slack ? align_up((uintptr_t)mapped, align) - (uintptr_t)mapped : 0;
  os_unmap(mapped, before);
  os_unmap(mapped + before + size, slack - before);
  if (!finish(mapped + before, size, access, NULL)) {
    os_unmap(mapped + before, size);
    return NULL;
  }
  return mapped + before;
}

void *os_map(size_t size, size_t align) {
  return map_anywhere(size, align, PROT_READ | PROT_WRITE);
}

uintptr_t os_probe(uintptr_t wish) {
  char *mapped = map((void *)wish, os_page_size(), PROT_NONE, 0);
  if (mapped == MAP_FAILED) {
    return 0;
  }
  os_unmap(mapped, os_page_size());
  return (uintptr_t)mapped;
}

static enum placement hold(void *base, size_t size) {
  char *mapped = map(base, size, PROT_NONE, FIXED_UNLESS_OCCUPIED);
  if (mapped == MAP_FAILED) {
    return errno == EEXIST ? OCCUPIED : REFUSED;
  }
  if (mapped != base) {
    os_unmap(mapped, size); /* before Linux 4.17 the address is only a wish */
    return OCCUPIED;
  }
  return PLACED;
}

static enum placement map_at(void *base, size_t size, int access, const struct binding *binding) {
  enum placement placement = hold(base, size);
  if (placement == PLACED && !finish(base, size, access, binding)) {
    os_unmap(base, size);
    return REFUSED;
  }
  return placement;
}

enum placement os_map_at(void *base, size_t size, const struct binding *binding) {
  return map_at(base, size, PROT_READ | PROT_WRITE, binding);
}

/* The kernel looks for what is in the way before it looks at the limits. */
bool os_is_vacant(void *base, size_t size) {
  enum placement placement = hold(base, size);
  return placement == PLACED ? os_unmap(base, size) : placement == REFUSED;
}

void *os_map_table(size_t size) {
  return map_anywhere(size, 0, PROT_READ);
}

enum placement os_map_table_at(void *base, size_t size) {
  return map_at(base, size, PROT_READ, NULL);
}

void os_make_table(void *base, size_t size) {
  uintptr_t first = align_up((uintptr_t)base, os_page_size());
  size_t whole = align_down((uintptr_t)base + size, os_page_size()) - first;
  (void)map((void *)first, whole, PROT_READ, MAP_FIXED);
  os_huge_pages(base, size, false);
}

bool os_open_table(void *part, size_t size) {
  uintptr_t first = align_down((uintptr_t)part, os_page_size());
  return mprotect((void *)first, (uintptr_t)part + size - first, PROT_READ | PROT_WRITE) == 0;
}

/*
 * Whoever still has a view of the range must not fault, so access lapses only where it must. Under
 * mlockall each step is resident at first, and counts twice against the limit on locked memory.
 */
bool os_renew(void *base, size_t size, const struct binding *binding) {
  bool locked = os_is_locked(base, size);
  for (size_t done = 0, step; done < size; done += step) {
    char *part = (char *)base + done;
    step = locked ? min_size(size - done, 4 * MIB) : size;
    if (map(part, step, locked ? PROT_NONE : PROT_READ | PROT_WRITE, MAP_FIXED) == MAP_FAILED ||
        !finish(part, step, PROT_READ | PROT_WRITE, binding)) {
      return false;
    }
    os_purge(part, step);
  }
  return true;
}

/*
 * Whatever is set on a range makes it a mapping apart, but for guard pages. So this renews the last
 * two pages, and asks whether they have joined the rest. The question is to grow the range over its
 * last page: that always fails, with EFAULT for several mappings.
 */
bool os_is_plain(char *base, size_t size, const struct binding *binding) {
  size_t page = os_page_size();
  if (size <= 2 * page || !os_renew(base + size - 2 * page, 2 * page, binding)) {
    return false;
  }
  madvise(base, size, REMOVE_GUARDS);
  return syscall(SYS_mremap, base, size - page, size, 0) == -1 &&
         (errno == ENOMEM || errno == EAGAIN);
}

bool os_commit_is_strict(void) {
  static char known; /* atomic */
  char mode[2];
  if (load_relaxed(&known) == 0 &&
      os_read_file("/proc/sys/vm/overcommit_memory", mode, sizeof mode)) {
    store_relaxed(&known, mode[0]);
  }
  return load_relaxed(&known) == '2';
}

static bool has_limit(int resource) {
  struct rlimit limit;
  return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

bool os_space_is_limited(void) {
  return has_limit(RLIMIT_AS) || has_limit(RLIMIT_DATA) || os_commit_is_strict();
}

void os_dump(void *base, size_t size, bool wanted) {
  madvise(base, size, wanted ? MADV_DODUMP : MADV_DONTDUMP);
}

bool os_unmap(void *base, size_t size) {
  return size == 0 || munmap(base, size) == 0;
}

bool os_is_locked(void *base, size_t size) {
  return syscall(SYS_msync, base, size, MS_ASYNC | MS_INVALIDATE) != 0 && errno == EBUSY;
}

bool os_page_is_zero(const char *page) {
  return page[0] == 0 && memcmp(page, page + 1, os_page_size() - 1) == 0;
}

void os_zero(char *base, size_t size) {
  for (char *page = base; page < base + size; page += os_page_size()) {
    if (!os_page_is_zero(page)) {
      memset(page, 0, os_page_size());
    }
  }
}

/* Before Linux 5.18 the lock must be lifted meanwhile. That splits a mapping, so it must pay. */
static bool purge_locked(void *base, size_t size) {
  if (madvise(base, size, DONTNEED_LOCKED) == 0) {
    return true;
  }
  if (size < MIB || !os_is_locked(base, size) || syscall(SYS_munlock, base, size) != 0) {
    return false;
  }
  bool purged = madvise(base, size, MADV_DONTNEED) == 0;
  if (syscall(SYS_mlock2, base, size, LOCK_ON_FAULT) != 0) {
    syscall(SYS_mlock, base, size);
  }
  return purged;
}

bool os_discard(void *base, size_t size) {
  return size == 0 || madvise(base, size, MADV_DONTNEED) == 0 || purge_locked(base, size);
}

void os_purge(void *base, size_t size) {
  if (!os_discard(base, size)) {
    os_zero(base, size); /* callers count on zeroes */
  }
}

void os_populate(void *base, size_t size) {
  for (size_t offset = 0; offset < size; offset += os_page_size()) {
    ((volatile char *)base)[offset] = 0;
  }
}

void os_huge_pages(void *base, size_t size, bool allowed) {
  uintptr_t first = align_up((uintptr_t)base, os_page_size());
  uintptr_t end = align_down((uintptr_t)base + size, os_page_size());
  if (first < end) {
    madvise((void *)first, end - first, allowed ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
  }
}

void os_fault_huge_page(void *base) {
  os_huge_pages(base, HUGE_PAGE, true);
  os_populate(base, 1);
  os_huge_pages(base, HUGE_PAGE, false);
}

void os_split_huge_page(void *base) {
  madvise(base, HUGE_PAGE, COLD);
}

/* Maps, purges and measures memory through mmap and madvise. */
#include "os/memory.h"

#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/sysinfo.h>

#include "base/bits.h"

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

void *os_map(size_t size, size_t align) {
  size = align_up(size, os_page_size());
  size_t slack = align > os_page_size() ? align - os_page_size() : 0;
  char *mapped = mmap(NULL, size + slack, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (mapped == MAP_FAILED) {
    return NULL;
  }
  size_t before = slack ? align_up((uintptr_t)mapped, align) - (uintptr_t)mapped : 0;
  os_unmap(mapped, before);
  os_unmap(mapped + before + size, slack - before);
  os_huge_pages(mapped + before, size, false);
  return mapped + before;
}

void os_unmap(void *base, size_t size) {
  if (size != 0) {
    munmap(base, size);
  }
}

static bool is_zero(const char *page, size_t size) {
  return page[0] == 0 && memcmp(page, page + 1, size - 1) == 0;
}

void os_purge(void *base, size_t size) {
  if (size == 0 || madvise(base, size, MADV_DONTNEED) == 0) {
    return;
  }
  /* Refused, as under mlockall. Callers count on zeroes; untouched pages stay untouched. */
  for (char *page = base; page < (char *)base + size; page += os_page_size()) {
    if (!is_zero(page, os_page_size())) {
      memset(page, 0, os_page_size());
    }
  }
}

void os_populate(void *base, size_t size) {
  for (size_t offset = 0; offset < size; offset += os_page_size()) {
    ((volatile char *)base)[offset] = 0;
  }
}

bool os_count_resident(char *base, size_t size, size_t *bytes) {
  unsigned char states[4096];
  for (size_t left = size / os_page_size(); left != 0;) {
    size_t count = min_size(left, sizeof states);
    if (mincore(base, count * os_page_size(), states) != 0) {
      return false;
    }
    for (size_t i = 0; i < count; i++) {
      *bytes += (states[i] & 1U) * os_page_size();
    }
    base += count * os_page_size();
    left -= count;
  }
  return true;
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

/* Asks the kernel which pages are resident, and has it move page tables. */
#include "os/contents.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/bits.h"
#include "os/filter.h"
#include "os/memory.h"
#include "os/process.h"

/* From here up, new pages for what is touched later cost less than keeping all the old ones. */
#define CLEAR_BY_PURGE (32 * MIB)

/* One move borrows this much address space, and one copy has this much resident twice. */
#define MOVE_STEP (64 * MIB)
#define COPY_STEP (4 * MIB)

/* A range that its user has cut into many mappings is copied after so many failures. */
#define MOVE_FAILURES 1024

/* From the kernel's headers, which older systems lack. */
enum { MAY_MOVE = 1, FIXED = 2, KEEP_SOURCE = 4 };

/* The pages that one question to the kernel covers. */
#define ASKED 512

static bool read_page_table(const char *base, size_t pages, unsigned char states[ASKED]) {
  enum { PRESENT_BIT = 63 };
  uint64_t entries[ASKED];
  long file = syscall(SYS_openat, AT_FDCWD, "/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
  if (file < 0) {
    return false;
  }
  long length = syscall(SYS_pread64, file, entries, pages * sizeof *entries,
                        (uintptr_t)base / os_page_size() * sizeof *entries);
  syscall(SYS_close, file);
  bool whole = length == (long)(pages * sizeof *entries);
  for (size_t i = 0; whole && i < pages; i++) {
    states[i] = (unsigned char)(entries[i] >> PRESENT_BIT);
  }
  return whole;
}

/* Sets the lowest bit of each resident page's state. False if the kernel will not say. */
static bool find_resident(char *base, size_t pages, unsigned char states[ASKED]) {
  return (os_may_call_anything() && mincore(base, pages * os_page_size(), states) == 0) ||
         read_page_table(base, pages, states);
}

bool os_count_resident(char *base, size_t size, size_t *bytes) {
  unsigned char states[ASKED];
  size_t pages = size / os_page_size();
  for (size_t done = 0; done < pages; done += ASKED) {
    size_t count = min_size(ASKED, pages - done);
    if (!find_resident(base + done * os_page_size(), count, states)) {
      return false;
    }
    for (size_t i = 0; i < count; i++) {
      *bytes += (states[i] & 1U) * os_page_size();
    }
  }
  return true;
}

static void clear_resident(char *base, size_t pages) {
  unsigned char states[ASKED];
  size_t page = os_page_size();
  if (!find_resident(base, pages, states)) {
    /* An untouched page is only read, for which Linux maps its one shared page of zeroes. */
    os_zero(base, pages * page);
    return;
  }
  for (size_t first = 0, end = 0; first < pages; first = end) {
    bool resident = states[first] & 1U;
    while (end < pages && (states[end] & 1U) == resident) {
      end++;
    }
    if (resident) {
      os_zero(base + first * page, (end - first) * page);
    } else {
      os_purge(base + first * page, (end - first) * page); /* it may be in swap */
    }
  }
}

void os_clear(char *base, size_t size) {
  if (size >= CLEAR_BY_PURGE) {
    os_purge(base, size);
    return;
  }
  size_t pages = size / os_page_size();
  for (size_t done = 0; done < pages; done += ASKED) {
    clear_resident(base + done * os_page_size(), min_size(ASKED, pages - done));
  }
}

void os_copy(char *to, const char *from, size_t size, bool zeroed) {
  for (size_t first = 0, end = 0; first < size; first = end) {
    bool empty = os_page_is_zero(from + first);
    do {
      end += os_page_size();
    } while (end < size && os_page_is_zero(from + end) == empty);
    if (!empty) {
      memcpy(to + first, from + first, end - first);
    } else if (!zeroed) {
      os_clear(to + first, end - first);
    }
  }
}

/*
 * A move straight to the target can unmap it and then fail, as when the source is several mappings.
 * A move to wherever the kernel likes fails with no harm done, and leaves one mapping.
 */
static bool remap(char *to, char *from, size_t size) {
  long between = syscall(SYS_mremap, from, size, size, MAY_MOVE | KEEP_SOURCE, NULL);
  if (between != -1 && syscall(SYS_mremap, between, size, size, MAY_MOVE | FIXED, to) == -1) {
    os_renew(to, size, NULL);
    os_copy(to, (char *)between, size, true);
    os_unmap((void *)between, size);
  }
  return between != -1;
}

/* A move unlocks the source's whole mapping; and under strict overcommit, os_renew can unmap. */
static bool may_remap(char *to, char *from, size_t size) {
  return !os_is_locked(from, size) && !os_is_locked(to, size) && !os_commit_is_strict();
}

typedef bool move_function(char *to, char *from, size_t size);

/* Returns how much it moved, from the start. Halving finds where each mapping ends. */
static size_t move_all(move_function *move, char *to, char *from, size_t size) {
  size_t done = 0;
  size_t step = MOVE_STEP;
  for (int failures = 0; done < size && step >= os_page_size() && failures < MOVE_FAILURES;) {
    size_t part = min_size(step, size - done);
    if (move(to + done, from + done, part)) {
      done += part;
      step = min_size(2 * step, MOVE_STEP);
    } else if (errno == EFAULT || errno == ENOMEM) {
      step /= 2;
      failures++;
    } else {
      break;
    }
  }
  return done;
}

bool os_move(char *to, char *from, size_t size, bool zeroed) {
  size_t remapped = may_remap(to, from, size) ? move_all(remap, to, from, size) : 0;
  for (size_t done = remapped; done < size; done += COPY_STEP) {
    os_copy(to + done, from + done, min_size(COPY_STEP, size - done), zeroed);
    os_purge(from + done, min_size(COPY_STEP, size - done));
  }
  return remapped != 0;
}

static bool shift(char *to, char *from, size_t size) {
  return syscall(SYS_mremap, from, size, size, MAY_MOVE | FIXED, to) != -1;
}

bool os_shift(char *to, char *from, size_t size) {
  size_t done = os_is_vacant(to, size) ? move_all(shift, to, from, size) : 0;
  if (done != size && move_all(shift, from, to, done) != done) {
    os_abort("The kernel refused both to finish moving a block and to move it back. Raise "
             "vm.max_map_count.");
  }
  return done == size;
}

/* Address space and pages that the user never touched: what is resident, mapped, locked and dumped.
 */
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "support/os_hooks.h"
#include "support/test.h"

static void touch(char *block, size_t from, size_t to) {
  for (size_t offset = from; offset < to; offset += page_size())
    block[offset] = (char)(1 + offset / page_size() % 251);
}

static void check_touched(const char *block, size_t size) {
  for (size_t offset = 0; offset < size; offset += page_size())
    CHECK_EQ(block[offset], (char)(1 + offset / page_size() % 251));
}

TEST_ONCE(zeroing_a_used_block_leaves_untouched_pages_alone) {
  static const size_t SIZES[] = {256 * KIB, 5 * MIB, GIB};
  slub_heap *heap = new_heap("decay=off");
  for (size_t i = 0; i < LENGTH(SIZES); i++) {
    size_t size = SIZES[i];
    for (int round = 0; round < 3; round++) {
      char *block = slub_heap_zalloc(heap, size);
      CHECK_LE(resident_pages_in(block, size), 2);
      CHECK(block[0] == 0 && block[size - 1] == 0);
      block[0] = block[size - 1] = 1;
      CHECK_EQ(resident_pages_in(block, size), 2);
      CHECK_EQ(binding_heap_resident(heap), 2 * page_size());
      slub_heap_free(heap, block);
    }
    slub_heap_trim(heap);
  }
}

/* A block behind it keeps each from growing where it is. */
static char *move_by_growing(slub_heap *heap, char *block, size_t size) {
  char *end = block + slub_heap_usable_size(heap, block);
  char *blocker;
  while ((blocker = slub_heap_alloc(heap, (size_t)(end - block) / 2)) < end)
    CHECK(blocker != NULL);
  char *moved = slub_heap_realloc(heap, block, size);
  CHECK(moved != NULL && moved != block);
  return moved;
}

TEST_ONCE(moving_a_block_leaves_untouched_pages_alone) {
  static const size_t SIZES[] = {MIB, 8 * MIB, 200 * MIB};
  for (size_t i = 0; i < 2 * LENGTH(SIZES); i++) {
    size_t size = SIZES[i % LENGTH(SIZES)];
    if (i == LENGTH(SIZES))
      deny_system_call(SYS_mremap, EPERM);
    slub_heap *heap = new_heap("decay=off");
    char *block = slub_heap_alloc(heap, size);
    block[0] = block[size - 1] = 7;
    char *moved = move_by_growing(heap, block, 2 * size);
    CHECK_EQ(resident_pages_in(moved, 2 * size), 2);
    CHECK(moved[0] == 7 && moved[size - 1] == 7);
  }
}

TEST_ONCE(a_block_that_moves_onto_used_pages_keeps_its_zeroes) {
  slub_heap *heap = new_heap("decay=off");
  char *block = slub_heap_zalloc(heap, MIB);
  CHECK(slub_heap_alloc(heap, MIB) == block + MIB);
  slub_heap_free(heap, memset(slub_heap_alloc(heap, 2 * MIB), 1, 2 * MIB));
  CHECK(is_filled(slub_heap_realloc(heap, block, 2 * MIB), MIB, 0));
}

static void grow_two_blocks_by_turns(size_t most) {
  need_full_size();
  slub_heap *heap = new_heap(NULL);
  size_t before = resident_bytes();
  size_t mappings = mapping_count();
  char *blocks[2] = {0};
  size_t size = 0;
  for (size_t next = MIB; next <= most; size = next, next += next / 8 & -page_size()) {
    for (size_t i = 0; i < LENGTH(blocks); i++) {
      CHECK((blocks[i] = slub_heap_realloc(heap, blocks[i], next)) != NULL);
      touch(blocks[i], size, next);
    }
  }
  check_touched(blocks[0], size);
  check_touched(blocks[1], size);
  size_t peak = status_field("VmHWM:") * KIB - before;
  note("%zu MiB at the peak, for %zu", peak / MIB, 2 * size / MIB);
  CHECK_LE(peak, 2 * size + size / 2 + 32 * MIB);
  free_blocks(heap, (void **)blocks, LENGTH(blocks));
  CHECK_LE(mapping_count(), mappings + 30);
}

TEST_ONCE(growing_blocks_are_never_resident_twice) {
  grow_two_blocks_by_turns(200 * MIB);
}

TEST_ONCE(growing_blocks_are_never_resident_twice_without_mremap) {
  deny_system_call(SYS_mremap, ENOSYS);
  grow_two_blocks_by_turns(100 * MIB);
}

TEST_ONCE(a_moved_block_leaves_its_old_pages_mapped) {
  slub_heap *heap = new_heap("decay=off");
  char *block = slub_heap_alloc(heap, 40 * MIB);
  touch(block, 0, 40 * MIB);
  CHECK_EQ(madvise(block + 3 * MIB + page_size(), MIB, MADV_DONTFORK), 0); /* three mappings */
  check_touched(move_by_growing(heap, block, 80 * MIB), 40 * MIB);
  CHECK(is_filled(block, 40 * MIB, 0));
  touch(block, 0, page_size());
}

static slub_heap *lock_a_small_heap(void) {
  need_full_size();
  slub_heap *heap = new_heap("decay=off");
  stamp(slub_heap_alloc(heap, 100), 100, 0);
  struct rlimit limit;
  if (getrlimit(RLIMIT_MEMLOCK, &limit) != 0 || (limit.rlim_cur < 2 * GIB && geteuid() != 0) ||
      mlockall(MCL_CURRENT | MCL_FUTURE) != 0)
    skip("this user may not lock so much memory");
  return heap;
}

static void check_locked_memory_comes_back(slub_heap *heap) {
  size_t before = resident_bytes();
  char *block = slub_heap_alloc(heap, 48 * MIB);
  touch(block, 0, 48 * MIB);
  slub_heap_free(heap, block);
  slub_heap_trim(heap);
  CHECK_LE(resident_bytes(), before + 8 * MIB);
  block = slub_heap_zalloc(heap, 48 * MIB);
  CHECK(block[0] == 0 && block[47 * MIB] == 0);
  CHECK_FAILS(msync(block, page_size(), MS_ASYNC | MS_INVALIDATE), -1, EBUSY); /* still locked */
}

TEST_ONCE(mlockall_locks_little_and_freed_memory_comes_back) {
  slub_heap *heap = lock_a_small_heap();
  note("%zu MiB locked", status_field("VmLck:") / KIB);
  CHECK_LE(status_field("VmLck:") * KIB, 64 * MIB);
  check_locked_memory_comes_back(heap);
}

TEST_ONCE(mappings_do_not_grow_with_a_locked_heap) {
  slub_heap *heap = lock_a_small_heap();
  alloc_blocks(heap, 4 * KIB, 4096);
  size_t early = mapping_count();
  for (size_t i = 0; i < GIB / (4 * KIB); i++)
    CHECK(slub_heap_alloc(heap, 4 * KIB) != NULL);
  note("%zu mappings, after %zu", mapping_count(), early);
  CHECK_LE(mapping_count(), early + 10);
  CHECK_LE(mapping_count(), 119);
}

TEST_ONCE(locked_memory_comes_back_on_an_older_kernel) {
  enum { DONTNEED_LOCKED = 24 };
  os_hooks_refuse_advice(DONTNEED_LOCKED);
  check_locked_memory_comes_back(lock_a_small_heap());
}

TEST_ONCE(moving_a_locked_block_unlocks_nothing) {
  slub_heap *heap = lock_a_small_heap();
  char *small = slub_heap_alloc(heap, MIB);
  char *block = slub_heap_alloc(heap, 20 * MIB);
  touch(block, 0, 20 * MIB);
  check_touched(move_by_growing(heap, block, 24 * MIB), 20 * MIB);
  CHECK_FAILS(msync(small, page_size(), MS_ASYNC | MS_INVALIDATE), -1, EBUSY);
}

/* What the kernel may write to a core file: the private, writable mappings that are not left out.
 */
static size_t dumpable_bytes(void) {
  FILE *file = fopen("/proc/self/smaps", "r");
  CHECK(file != NULL);
  char line[512];
  size_t size = 0;
  size_t total = 0;
  while (fgets(line, sizeof line, file)) {
    if (strncmp(line, "Size:", 5) == 0)
      size = strtoul(line + 5, NULL, 10) * KIB;
    if (strncmp(line, "VmFlags:", 8) == 0 && strstr(line, " wr") && !strstr(line, " dd"))
      total += size;
  }
  fclose(file);
  return total;
}

TEST_ONCE(a_core_dump_follows_use) {
  need_full_size();
  slub_heap *heap = new_heap("decay=off");
  stamp(slub_heap_alloc(heap, 100), 100, 0);
  CHECK_LE(dumpable_bytes(), 64 * MIB);
  for (int round = 0; round < 2; round++) {
    void *block = slub_heap_alloc(heap, 512 * MIB);
    CHECK_GE(dumpable_bytes(), 512 * MIB);
    slub_heap_free(heap, block);
    slub_heap_trim(heap);
    CHECK_LE(dumpable_bytes(), 64 * MIB);
  }
  slub_heap *other = slub_heap_create(NULL);
  CHECK(slub_heap_alloc(other, 512 * MIB) != NULL);
  slub_heap_destroy(other);
  CHECK_LE(dumpable_bytes(), 64 * MIB);
}

TEST_ONCE(ever_larger_blocks_reach_most_of_an_address_limit) {
  if (SANITIZED)
    skip("a sanitizer needs vast address space");
  CHECK_EQ(setrlimit(RLIMIT_AS, &(struct rlimit){2 * GIB, 2 * GIB}), 0);
  slub_heap *heap = new_heap(NULL);
  stamp(slub_heap_alloc(heap, 100), 100, 0);
  size_t size = MIB;
  for (void *block; (block = slub_heap_alloc(heap, size + size / 16)) != NULL; size += size / 16)
    slub_heap_free(heap, block);
  note("%zu MiB", size / MIB);
  CHECK_GE(size, 2 * GIB * 85 / 100);
}

TEST_ONCE(a_reservation_that_cannot_grow_leaves_its_neighbour_alone) {
  slub_heap *heap = new_heap("decay=off");
  uintptr_t base;
  size_t size;
  CHECK(binding_heap_reservation(heap, (uintptr_t)slub_heap_alloc(heap, MIB), &base, &size));
  char *other =
      mmap((void *)(base + size), MIB, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  CHECK(other == (char *)base + size);
  stamp(other, MIB, 1);
  for (int i = 0; i < 20; i++)
    stamp(slub_heap_zalloc(heap, MIB), MIB, 2);
  check_stamp(other, MIB, 1);
}

TEST_ONCE(the_next_heaps_do_not_get_the_addresses_of_one_just_destroyed) {
  void *blocks[4];
  for (size_t i = 0; i < LENGTH(blocks); i++) {
    slub_heap *heap = slub_heap_create(NULL);
    blocks[i] = slub_heap_alloc(heap, MIB);
    slub_heap_destroy(heap);
  }
  check_disjoint(blocks, LENGTH(blocks), MIB);
}

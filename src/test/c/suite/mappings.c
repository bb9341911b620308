/* What a program sets on a vast block must not reach the next owner of its pages. */
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "support/os_hooks.h"
#include "support/test.h"

#define SIZE (64 * MIB)

enum { WIPE_ON_FORK = 18, INSTALL_GUARDS = 102 };

/* The permissions, file and flags of the mapping around an address. */
static void describe(const void *address, char *text, size_t capacity) {
  FILE *file = fopen("/proc/self/smaps", "r");
  CHECK(file != NULL);
  char line[512];
  char kind[64] = "";
  while (fgets(line, sizeof line, file)) {
    char *end;
    uintptr_t from = strtoul(line, &end, 16);
    if (*end == '-' && from <= (uintptr_t)address &&
        (uintptr_t)address < strtoul(end + 1, &end, 16))
      snprintf(kind, sizeof kind, "%.5s %s", end, strchr(line, '/') ? "file" : "anonymous");
    if (*kind && strncmp(line, "VmFlags:", 8) == 0)
      break;
  }
  fclose(file);
  snprintf(text, capacity, "%s %.200s", kind, line);
}

/* False if this kernel or user cannot. */
static bool set(int way, char *part, size_t size) {
  static const int ADVICE[] = {WIPE_ON_FORK,  MADV_DONTFORK, MADV_DONTDUMP,
                               MADV_HUGEPAGE, MADV_RANDOM,   MADV_MERGEABLE};
  switch (way) {
  case 0:
    return mprotect(part, size, PROT_NONE) == 0;
  case 1:
    return syscall(SYS_mlock, part, size) == 0;
  case 2:
    return mmap(part, size, PROT_READ, MAP_SHARED | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == part;
  default:
    return madvise(part, size, ADVICE[way - 3]) == 0;
  }
}

TEST_ONCE(whatever_is_set_on_any_part_ends_with_the_free) {
  static const size_t PARTS[][2] = {{0, SIZE}, {0, 64 * KIB}, {SIZE - 64 * KIB, 64 * KIB}};
  slub_heap *heap = new_heap("decay=off");
  char plain[300];
  char found[300];
  describe(slub_heap_alloc(heap, MIB), plain, sizeof plain);
  for (size_t i = 0; i < 9 * LENGTH(PARTS); i++) {
    const size_t *part = PARTS[i % LENGTH(PARTS)];
    char *block = slub_heap_alloc(heap, SIZE);
    block[0] = 1;
    if (!set((int)(i / LENGTH(PARTS)), block + part[0], part[1]))
      note("cannot set %zu", i);
    slub_heap_free(heap, block);
    CHECK(slub_heap_alloc(heap, SIZE) == block);
    describe(block + part[0], found, sizeof found);
    CHECK_CONTAINS(found, plain);
    slub_heap_free(heap, block);
  }
}

static void check_objects_survive_a_fork(slub_heap *heap) {
  enum { COUNT = 20000 };
  void **blocks = alloc_blocks(heap, 4000, COUNT);
  for (size_t i = 0; i < COUNT; i++)
    stamp(blocks[i], 8, i + 1);
  pid_t child = fork();
  for (size_t i = 0; child == 0 && i < COUNT; i++)
    check_stamp(blocks[i], 8, i + 1);
  if (child == 0)
    _exit(0);
  check_child(child);
}

static char *wiped_block(slub_heap *heap) {
  char *block = slub_heap_alloc_aligned(heap, SIZE, page_size());
  if (madvise(block, SIZE, WIPE_ON_FORK) != 0)
    skip("this kernel cannot wipe on fork");
  return block;
}

TEST_ONCE(a_setting_ends_with_two_neighbours_that_share_it) {
  slub_heap *heap = new_heap("decay=off");
  char *first = wiped_block(heap);
  wiped_block(heap);
  slub_heap_free(heap, first);
  check_objects_survive_a_fork(heap);
}

TEST_ONCE(a_setting_ends_piece_by_piece_with_a_block_that_shrinks) {
  slub_heap *heap = new_heap("decay=off");
  char *block = wiped_block(heap);
  for (size_t size = SIZE - page_size(); size > MIB; size /= 4)
    CHECK(slub_heap_realloc(heap, block, size) == block);
  slub_heap_free(heap, block);
  check_objects_survive_a_fork(heap);
}

TEST_ONCE(a_setting_ends_with_the_heap) {
  for (int i = 0; i < 6; i++) {
    slub_heap *heap = slub_heap_create("decay=off");
    wiped_block(heap);
    slub_heap_destroy(heap);
  }
  check_objects_survive_a_fork(new_heap("decay=off"));
}

TEST_ONCE(guard_pages_end_with_the_free) {
  slub_heap *heap = new_heap("decay=off");
  char *block = slub_heap_alloc(heap, SIZE);
  if (madvise(block + MIB, page_size(), INSTALL_GUARDS) != 0)
    skip("this kernel has no guard pages");
  slub_heap_free(heap, block);
  CHECK(slub_heap_alloc(heap, SIZE) == block);
  stamp(block + MIB, page_size(), 1);
  check_stamp(block + MIB, page_size(), 1);
}

TEST_ONCE(a_block_with_nothing_set_keeps_its_pages) {
  slub_heap *heap = new_heap("decay=off");
  for (int round = 0; round < 3; round++) {
    slub_heap_free(heap, memset(slub_heap_alloc(heap, SIZE), 1, SIZE));
    CHECK_GE(binding_heap_resident(heap), SIZE - 2 * page_size());
  }
}

TEST_ONCE(pages_that_cannot_be_renewed_are_never_used_again) {
  slub_heap *heap = new_heap("decay=off");
  char *block = wiped_block(heap);
  os_hooks_fail(0, UINT32_MAX);
  slub_heap_free(heap, block);
  os_hooks_heal();
  CHECK_EQ(heap_stats(heap).held_bytes, 0);
  check_objects_survive_a_fork(heap);
}

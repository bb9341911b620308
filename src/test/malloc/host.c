/* What a program expects of the process around malloc: its memory, its addresses and its runtimes.
 */
#include <dlfcn.h>
#include <malloc.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "support/test.h"

static void *park(void *unused) {
  pause();
  return unused;
}

TEST_ONCE(one_thread_that_frees_large_blocks_keeps_little) {
  size_t before = resident_bytes();
  void *blocks[8];
  for (size_t i = 0; i < LENGTH(blocks); i++)
    blocks[i] = memset(malloc(64 * MIB), 1, 64 * MIB);
  for (size_t i = 0; i < LENGTH(blocks); i++)
    free(blocks[i]);
  CHECK_LE(resident_bytes(), before + 16 * MIB);
}

TEST_ONCE(one_thread_that_frees_small_blocks_in_any_order_keeps_little) {
  enum { COUNT = 400000 };
  void **blocks = scratch(COUNT, sizeof(void *));
  size_t before = resident_bytes();
  uint64_t random = 1;
  for (size_t i = 0; i < COUNT; i++) {
    size_t other = random_below(&random, i + 1);
    blocks[i] = blocks[other];
    blocks[other] = malloc((size_t)32 << random_below(&random, 6) | random_below(&random, 512));
  }
  for (size_t i = 0; i < COUNT; i++) {
    if (i % (COUNT / 20) == 0)
      pin(i / (COUNT / 20));
    free(blocks[i]);
  }
  note("%zu MiB", (resident_bytes() - before) / MIB);
  CHECK_LE(resident_bytes(), before + 28 * MIB);
}

TEST_ONCE(one_thread_with_few_survivors_keeps_little) {
  enum { COUNT = 300000 };
  void **blocks = scratch(COUNT, sizeof(void *));
  size_t before = resident_bytes();
  size_t live = 0;
  uint64_t random = 1;
  for (size_t i = 0; i < COUNT; i++) {
    size_t size = 32 + random_below(&random, 2 * KIB - 32);
    blocks[i] = memset(malloc(size), 1, size);
  }
  for (size_t i = 0; i < COUNT; i++) {
    if (random_below(&random, 20) == 0)
      live += malloc_usable_size(blocks[i]);
    else
      free(blocks[i]);
  }
  note("%.1f times live", (double)(resident_bytes() - before) / (double)live);
  CHECK_LE(resident_bytes() - before, 8 * live);
}

static void free_in_any_order(void **blocks, size_t count) {
  uint64_t random = count;
  for (; count > 0; count--) {
    size_t index = random_below(&random, count);
    free(blocks[index]);
    blocks[index] = blocks[count - 1];
  }
}

/* Once the first part has gone, the cache is dense again, though its wave has not ended. */
TEST_ONCE(one_thread_that_frees_in_two_parts_keeps_little) {
  enum { FIRST = 280000, SECOND = 120000 };
  void **blocks = scratch(FIRST + SECOND, sizeof(void *));
  size_t before = resident_bytes();
  for (size_t i = 0; i < FIRST + SECOND; i++)
    blocks[i] = malloc(KIB);
  for (size_t i = FIRST; i < FIRST + SECOND; i += 60)
    blocks[i] = NULL; /* these survive, about one in every other slab */
  free_in_any_order(blocks, FIRST);
  free_in_any_order(blocks + FIRST, SECOND);
  note("%zu MiB", (resident_bytes() - before) / MIB);
  CHECK_LE(resident_bytes(), before + 32 * MIB);
}

TEST_ONCE(a_vast_alignment_gets_mapped_pages_after_a_purge) {
  free(aligned_alloc(64 * MIB, 128 * MIB));
  void *block = memset(aligned_alloc(64 * MIB, 16 * MIB), 1, 16 * MIB);
  CHECK(is_filled(block, 16 * MIB, 1));
  free(block);
}

TEST_ONCE(calloc_makes_nothing_resident) {
  size_t before = resident_bytes();
  for (int round = 0; round < 3; round++) {
    char *block = calloc(GIB, 1);
    CHECK(block != NULL && block[0] == 0);
    block[0] = 1;
    CHECK_LE(resident_bytes(), before + 4 * MIB);
    free(block);
  }
}

TEST_ONCE(free_address_space_serves_the_rest_of_the_process) {
  start_thread(park, NULL); /* so that decay has its thread */
  CHECK_EQ(setrlimit(RLIMIT_AS, &(struct rlimit){2 * GIB, 2 * GIB}), 0);
  size_t size = MIB;
  for (void *block; (block = malloc(size + size / 8)) != NULL; size += size / 8) {
    CHECK(malloc(70 * KIB) != NULL); /* and kept: it may land behind the block */
    free(block);
  }
  CHECK_GE(size, 2 * GIB * 70 / 100);
  note("%zu MiB; %zu MiB stay mapped", size / MIB, status_field("VmSize:") / KIB);
  CHECK(mmap(NULL, 2 * GIB * 85 / 100, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) !=
        MAP_FAILED);
}

TEST_ONCE(addresses_that_another_has_since_mapped_are_left_alone) {
  char *block = malloc(100 * MIB);
  uintptr_t within = ((uintptr_t)block + 50 * MIB) & -MIB;
  free(block);
  malloc_trim(0);
  char *other =
      mmap((void *)within, MIB, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  CHECK((uintptr_t)other == within);
  stamp(other, MIB, 1);
  for (int round = 0; round < 2; round++) {
    stamp(block = calloc(100, MIB), 100 * MIB, 2);
    free(block);
    malloc_trim(0);
  }
  check_stamp(other, MIB, 1);
}

TEST_ONCE(glibcs_figures_are_true) {
  struct mallinfo2 before = mallinfo2();
  void *blocks[] = {malloc(10 * MIB), malloc(4 * KIB)};
  struct mallinfo2 after = mallinfo2();
  CHECK_EQ(after.uordblks + after.hblkhd - before.uordblks - before.hblkhd, 10 * MIB + 4 * KIB);
  CHECK_EQ(after.arena, after.uordblks + after.fordblks);
  free(blocks[0]);
  free(blocks[1]);
  CHECK_EQ(mallinfo2().uordblks, before.uordblks);
  CHECK_GE(mallinfo2().keepcost, 4 * MIB);

  char text[512] = "";
  FILE *stream = fmemopen(text, sizeof text, "w");
  CHECK(malloc_info(0, stream) == 0 && fclose(stream) == 0);
  CHECK(strstr(text, "<system type=\"current\" size=\"") && !strstr(text, "size=\"0\""));
  run_captured(malloc_stats, text, sizeof text);
  CHECK(strstr(text, "in use bytes") && !strstr(text, " 0\n"));
}

static void call_plugin(const char *name, const char *function) {
  void *plugin = dlopen(name, RTLD_NOW | RTLD_LOCAL);
  if (!plugin)
    FAIL("%s", dlerror());
  bool (*works)(void);
  *(void **)&works = dlsym(plugin, function);
  CHECK(works && works());
}

TEST_ONCE(new_fails_properly_in_a_cxx_plugin_with_its_own_runtime) {
  call_plugin("libmalloc_plugin_static.so", "plugin_works");
}

TEST_ONCE(a_cxx_program_that_registers_frames_may_throw) {
  call_plugin("libmalloc_plugin.so", "throws_with_registered_frames");
}

/* What glibc promises of each function. CTest runs this file on glibc too, to prove the tests. */
#include <malloc.h>

#include "support/test.h"

/* Volatile, or the compiler would refuse the calls that are meant to fail. */
static volatile size_t huge = SIZE_MAX;

static const size_t SIZES[] = {1, 8, 9, 16, 17, 100, 1000, 4096, 5000, 70000, MIB + 1, 9 * MIB};

static void check_block(void *block, size_t size, size_t align) {
  CHECK(block != NULL);
  CHECK_EQ((uintptr_t)block % align, 0);
  CHECK_GE(malloc_usable_size(block), size);
  stamp(block, malloc_usable_size(block), size);
}

static void check_and_free(void *block, size_t size, size_t align) {
  check_block(block, size, align);
  free(block);
}

/* C lets a block be less aligned only if no type of greater alignment fits in it. */
static size_t natural_alignment(size_t size) {
  return size > 8 ? _Alignof(max_align_t) : 8;
}

TEST_ONCE(malloc_gives_aligned_blocks_usable_to_their_end) {
  enum { COUNT = 2000 };
  void **blocks = scratch(COUNT, sizeof(void *));
  for (size_t size = 0; size < COUNT; size++) {
    blocks[size] = malloc(size); // NOLINT(clang-analyzer-optin.portability.UnixAPI)
    check_block(blocks[size], size, natural_alignment(size));
  }
  for (size_t size = 0; size < COUNT; size++) {
    check_stamp(blocks[size], malloc_usable_size(blocks[size]), size);
    free(blocks[size]);
  }
  for (size_t i = 0; i < LENGTH(SIZES); i++)
    check_and_free(malloc(SIZES[i]), SIZES[i], natural_alignment(SIZES[i]));
}

TEST_ONCE(a_size_of_zero_gives_distinct_blocks) {
  size_t zero = huge + 1;
  void *blocks[] = {malloc(zero),       malloc(zero),        calloc(zero, 8),
                    calloc(8, zero),    realloc(NULL, zero), aligned_alloc(64, zero),
                    memalign(64, zero), valloc(zero),        pvalloc(zero)};
  check_disjoint(blocks, LENGTH(blocks), 1);
  for (size_t i = 0; i < LENGTH(blocks); i++) {
    CHECK(blocks[i] != NULL);
    free(blocks[i]);
  }
}

TEST_ONCE(absurd_sizes_fail_with_enomem) {
  size_t sizes[] = {huge, huge - 15, huge - page_size(), huge / 2 + 1, huge / 2, huge / 16};
  for (size_t i = 0; i < LENGTH(sizes); i++) {
    CHECK_FAILS(malloc(sizes[i]), NULL, ENOMEM);
    CHECK_FAILS(calloc(1, sizes[i]), NULL, ENOMEM);
    CHECK_FAILS(realloc(NULL, sizes[i]), NULL, ENOMEM);
    CHECK_FAILS(aligned_alloc(64, sizes[i]), NULL, ENOMEM);
    CHECK_FAILS(memalign(MIB, sizes[i]), NULL, ENOMEM);
    CHECK_FAILS(valloc(sizes[i]), NULL, ENOMEM);
    CHECK_FAILS(pvalloc(sizes[i]), NULL, ENOMEM);
  }
  check_and_free(malloc(100), 100, 16);
}

TEST_ONCE(products_that_overflow_fail_with_enomem) {
  void *block = malloc(100);
  stamp(block, 100, 1);
  /* The first two wrap to 0 and 4, which would succeed. */
  size_t factors[][2] = {{huge / 2 + 1, 2}, {4, huge / 4 + 2}, {huge, huge}};
  for (size_t i = 0; i < LENGTH(factors); i++) {
    CHECK_FAILS(calloc(factors[i][0], factors[i][1]), NULL, ENOMEM);
    CHECK_FAILS(reallocarray(block, factors[i][0], factors[i][1]), NULL, ENOMEM);
  }
  check_stamp(block, 100, 1);
  block = reallocarray(block, 100, 30);
  check_stamp(block, 100, 1);
  check_and_free(block, 3000, 16);
}

TEST_ONCE(calloc_zeroes_memory_that_was_used) {
  for (size_t i = 0; i < LENGTH(SIZES); i++) {
    for (int round = 0; round < 3; round++) {
      void *block = calloc(SIZES[i], 1);
      CHECK(is_filled(block, SIZES[i], 0));
      free(memset(block, 0xff, malloc_usable_size(block)));
    }
  }
}

TEST_ONCE(realloc_keeps_the_contents_between_any_two_sizes) {
  for (size_t from = 0; from < LENGTH(SIZES); from++) {
    for (size_t to = 0; to < LENGTH(SIZES); to++) {
      void *block = realloc(NULL, SIZES[from]);
      /* Programs may use all that malloc_usable_size reports. */
      size_t usable = malloc_usable_size(block);
      stamp(block, usable, to);
      block = realloc(block, SIZES[to]);
      check_stamp_prefix(block, usable, SIZES[to], to);
      check_and_free(block, SIZES[to], natural_alignment(SIZES[to]));
    }
  }
}

TEST_ONCE(a_failed_realloc_leaves_the_block) {
  for (size_t i = 0; i < LENGTH(SIZES); i++) {
    void *block = malloc(SIZES[i]);
    stamp(block, SIZES[i], i);
    CHECK_FAILS(realloc(block, huge), NULL, ENOMEM);
    CHECK_FAILS(realloc(block, huge / 16), NULL, ENOMEM);
    check_stamp(block, SIZES[i], i);
    free(block);
  }
}

TEST_ONCE(realloc_to_zero_frees_and_returns_null) {
  size_t before = resident_bytes();
  for (int i = 0; i < 4096; i++) {
    CHECK(realloc(memset(malloc(16 * KIB), 1, 16 * KIB), huge + 1) == NULL);
    CHECK(reallocarray(memset(malloc(16 * KIB), 1, 16 * KIB), huge + 1, 8) == NULL);
  }
  CHECK_LE(resident_bytes(), before + 16 * MIB);
}

TEST_ONCE(null_is_no_block) {
  free(NULL);
  CHECK_EQ(malloc_usable_size(NULL), 0);
}

TEST_ONCE(free_keeps_errno) {
  enum { COUNT = 50000 };
  void **blocks = scratch(COUNT, sizeof(void *));
  for (size_t i = 0; i < COUNT; i++)
    blocks[i] = malloc(i % 1000 ? 500 : 4 * MIB);
  for (size_t i = 0; i < COUNT; i++) {
    errno = EXDEV;
    free(blocks[i]);
    CHECK_EQ(errno, EXDEV);
  }
}

TEST_ONCE(every_power_of_two_aligns) {
  for (size_t align = sizeof(void *); align <= 64 * MIB; align *= 2) {
    for (size_t i = 0; i < LENGTH(SIZES); i++) {
      /* All three are live at once: the first object of a slab is aligned by luck. */
      void *blocks[] = {aligned_alloc(align, SIZES[i]), memalign(align, SIZES[i]), NULL};
      CHECK_EQ(posix_memalign(&blocks[2], align, SIZES[i]), 0);
      for (size_t j = 0; j < LENGTH(blocks); j++)
        check_and_free(blocks[j], SIZES[i], align);
    }
  }
}

TEST_ONCE(posix_memalign_returns_its_error_and_leaves_the_result) {
  size_t bad[] = {0, 1, 2, 4, 12, 24, 4097, huge};
  void *result = &result;
  for (size_t i = 0; i < LENGTH(bad); i++)
    CHECK_EQ(posix_memalign(&result, bad[i], 64), EINVAL);
  CHECK_FAILS(posix_memalign(&result, 64, huge), ENOMEM, ENOMEM);
  CHECK_EQ(posix_memalign(&result, huge / 4 + 1, 64), ENOMEM);
  CHECK(result == &result);
}

TEST_ONCE(memalign_rounds_an_odd_alignment_up) {
  size_t asked_and_given[][2] = {{0, 16}, {1, 16}, {24, 32}, {100, 128}, {5000, 8192}};
  for (size_t i = 0; i < LENGTH(asked_and_given); i++) {
    void *blocks[] = {memalign(asked_and_given[i][0], 40), memalign(asked_and_given[i][0], 40)};
    check_and_free(blocks[0], 40, asked_and_given[i][1]);
    check_and_free(blocks[1], 40, asked_and_given[i][1]);
  }
  CHECK_FAILS(memalign(huge, 8), NULL, EINVAL);
}

TEST_ONCE(valloc_aligns_to_a_page_and_pvalloc_fills_it) {
  size_t page = page_size();
  for (size_t i = 0; i < LENGTH(SIZES); i++) {
    void *blocks[] = {valloc(SIZES[i]), pvalloc(SIZES[i])};
    check_and_free(blocks[0], SIZES[i], page);
    check_and_free(blocks[1], (SIZES[i] + page - 1) / page * page, page);
  }
}

TEST_ONCE(the_c_library_allocates_from_the_same_heap) {
  char *text = NULL;
  size_t length = 0;
  FILE *stream = open_memstream(&text, &length);
  for (int i = 0; i < 100000; i++)
    fputc('x', stream);
  fclose(stream);
  CHECK(length == 100000 && is_filled(text, length, 'x'));
  check_and_free(text, length, 16);
  check_and_free(realloc(strdup("short"), 5000), 5000, 16);
}

TEST_ONCE(malloc_trim_gives_memory_back_and_says_so) {
  enum { COUNT = 64 << 10 };
  void **blocks = scratch(COUNT, sizeof(void *));
  size_t before = resident_bytes();
  for (size_t i = 0; i < COUNT; i++)
    blocks[i] = memset(malloc(KIB), 1, KIB);
  /* The last stays, so that glibc cannot just shorten its heap. */
  for (size_t i = 0; i < COUNT - 1; i++)
    free(blocks[i]);
  CHECK_EQ(malloc_trim(0), 1);
  CHECK_LE(resident_bytes(), before + 4 * MIB);
  CHECK(is_filled(blocks[COUNT - 1], KIB, 1));
}

void *__libc_malloc(size_t size);
void __libc_free(void *block);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void *__libc_memalign(size_t align, size_t size);
void *__libc_valloc(size_t size);
void *__libc_pvalloc(size_t size);

TEST_ONCE(the_names_that_wrappers_call_are_of_the_same_heap) {
  check_and_free(__libc_malloc(100), 100, 16);
  check_and_free(__libc_calloc(10, 10), 100, 16);
  check_and_free(__libc_realloc(malloc(10), 5000), 5000, 16);
  check_and_free(__libc_memalign(256, 100), 100, 256);
  check_and_free(__libc_valloc(100), 100, page_size());
  check_and_free(__libc_pvalloc(100), page_size(), page_size());
  __libc_free(malloc(100));
}

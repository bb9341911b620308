/* Bad arguments and option strings. */
#include "support/os_hooks.h"
#include "support/test.h"

TEST(an_absurd_size) {
  slub_heap *heap = new_heap(NULL);
  static const size_t SIZES[] = {SIZE_MAX, SIZE_MAX - 4096, SIZE_MAX / 2, (size_t)1 << 56};
  for (size_t i = 0; i < LENGTH(SIZES); i++) {
    CHECK_FAILS(slub_heap_alloc(heap, SIZES[i]), NULL, ENOMEM);
    CHECK_FAILS(slub_heap_zalloc(heap, SIZES[i]), NULL, ENOMEM);
    CHECK_FAILS(slub_heap_alloc_aligned(heap, SIZES[i], GIB), NULL, ENOMEM);
    CHECK_FAILS(slub_heap_alloc_aligned(heap, SIZES[i], 64), NULL, ENOMEM);
  }
  CHECK_EQ(heap_stats(heap).held_bytes, 0);
}

TEST_ONCE(a_bad_alignment) {
  static const size_t ALIGNS[] = {3, 24, 2 * GIB, SIZE_MAX};
  for (size_t i = 0; i < LENGTH(ALIGNS); i++) {
    CHECK_FAILS(slub_alloc_aligned(8, ALIGNS[i]), NULL, EINVAL);
    CHECK_FAILS(slub_cache_create(NULL, "c", 8, &(slub_cache_options){.align = ALIGNS[i]}), NULL,
                EINVAL);
  }
  CHECK_FAILS(slub_alloc_aligned(8, 0), NULL, EINVAL);
}

TEST_ONCE(a_bad_object_size) {
  CHECK_FAILS(slub_cache_create(NULL, "c", 0, NULL), NULL, EINVAL);
  CHECK_FAILS(slub_cache_create(NULL, "c", GIB + 1, NULL), NULL, EINVAL);
}

TEST_ONCE(a_bad_name) {
  char name[SLUB_NAME_MAX + 2] = "";
  CHECK_FAILS(slub_cache_create(NULL, NULL, 8, NULL), NULL, EINVAL);
  CHECK_FAILS(slub_cache_create(NULL, name, 8, NULL), NULL, EINVAL);
  memset(name, 'n', SLUB_NAME_MAX + 1);
  CHECK_FAILS(slub_cache_create(NULL, name, 8, NULL), NULL, EINVAL);
  new_cache(NULL, name + 1, 8);
  CHECK(has_cache(NULL, name + 1));
}

TEST_ONCE(an_unknown_flag_or_reserved_field) {
  CHECK_FAILS(slub_cache_create(NULL, "c", 8, &(slub_cache_options){.flags = 1U << 30}), NULL,
              EINVAL);
  CHECK_FAILS(slub_cache_create(NULL, "c", 8, &(slub_cache_options){.reserved[7] = 1}), NULL,
              EINVAL);
}

TEST_ONCE(a_node_that_does_not_exist) {
  slub_heap *heap = simulated_heap(NULL, 2, 2, 0);
  slub_cache *cache = new_cache(heap, "c", 8);
  slub_stats stats;
  static const int NODES[] = {-2, 2, 100000};
  for (size_t i = 0; i < LENGTH(NODES); i++) {
    CHECK_FAILS(slub_heap_alloc_node(heap, 8, NODES[i]), NULL, EINVAL);
    CHECK_FAILS(slub_heap_alloc_node(heap, MIB, NODES[i]), NULL, EINVAL);
    CHECK_FAILS(slub_cache_alloc_node(cache, NODES[i]), NULL, EINVAL);
    CHECK_FAILS(slub_heap_stats(heap, NODES[i], &stats), -1, EINVAL);
    CHECK_FAILS(slub_cache_stats(cache, NODES[i], &stats), -1, EINVAL);
    slub_cache_options options = {.flags = SLUB_ON_NODE, .node = NODES[i]};
    CHECK_FAILS(slub_cache_create(heap, "c", 8, &options), NULL, EINVAL);
  }
}

TEST_ONCE(options_are_taken_as_people_type_them) {
  static const struct {
    const char *options;
    size_t limit;
  } CASES[] = {{"", 0},
               {"limit=off", 0},
               {"limit=1048576", MIB},
               {"limit=2048k", 2 * MIB},
               {"limit=64m", 64 * MIB},
               {"limit=1GiB", GIB},
               {"  LIMIT = 64 MB , Decay = 500ms, ", 64 * MIB},
               {"cpu=auto,budget=1m,sheaves=on,numa=off,decay=2s,limit=1t", 1024 * GIB}};
  for (size_t i = 0; i < LENGTH(CASES); i++) {
    char text[512];
    if (slub_options_check(CASES[i].options, text, sizeof text) != 0)
      FAIL("\"%s\" is refused: %s", CASES[i].options, text);
    CHECK_EQ(binding_heap_limit(new_heap(CASES[i].options)), CASES[i].limit);
  }
}

TEST_ONCE(a_bad_option_names_the_bad_part_and_the_choices) {
  static const char *const CASES[][3] = {{"decay=off,limt=1m", "limt", "limit"},
                                         {"cpu=fast", "fast", "locked"},
                                         {"numa=far", "far", "nearest"},
                                         {"sheaves=maybe", "maybe", "off"},
                                         {"limit=12q", "12q", "limit"},
                                         {"limit=-1", "-1", "limit"},
                                         {"limit=", "limit", "limit"},
                                         {"limit", "limit", "limit"},
                                         {"limit=99999999999999999999", "9999", "limit"},
                                         {"limit=17179869184g", "17179869184g", "limit"},
                                         {"decay=soon", "soon", "decay"}};
  for (size_t i = 0; i < LENGTH(CASES); i++) {
    char text[512];
    if (slub_options_check(CASES[i][0], text, sizeof text) != -1)
      FAIL("\"%s\" is accepted", CASES[i][0]);
    CHECK_CONTAINS(text, CASES[i][1]);
    CHECK_CONTAINS(text, CASES[i][2]);
    CHECK_FAILS(slub_heap_create(CASES[i][0]), NULL, EINVAL);
    CHECK_EQ(slub_options_check(CASES[i][0], NULL, 0), -1);
  }
}

TEST_ONCE(the_environment_overrides_the_program) {
  setenv("SLUB_OPTIONS", "limit=2m", 1);
  CHECK_EQ(binding_heap_limit(new_heap("limit=1m")), 2 * MIB);
  CHECK_EQ(binding_heap_limit(NULL), 2 * MIB);
}

TEST_ONCE(a_bad_environment_is_named) {
  setenv("SLUB_OPTIONS", "colour=red", 1);
  char text[512];
  CHECK_EQ(slub_options_check(NULL, text, sizeof text), -1);
  CHECK_CONTAINS(text, "SLUB_OPTIONS");
  CHECK_CONTAINS(text, "colour");
}

TEST_ONCE(every_call_fails_cleanly_while_the_default_heap_cannot_be_made) {
  char text[512];
  slub_stats stats;
  os_hooks_fail(0, UINT32_MAX);
  CHECK_FAILS(slub_alloc(8), NULL, ENOMEM);
  CHECK_FAILS(slub_zalloc(8), NULL, ENOMEM);
  CHECK_FAILS(slub_realloc(NULL, 8), NULL, ENOMEM);
  CHECK_FAILS(slub_cache_create(NULL, "c", 8, NULL), NULL, ENOMEM);
  CHECK_FAILS(slub_heap_stats(NULL, SLUB_ANY_NODE, &stats), -1, ENOMEM);
  CHECK_EQ(slub_usable_size(text), 0);
  CHECK_EQ(slub_heap_trim(NULL), 0);
  CHECK_EQ(slub_heap_nodes(NULL, NULL, 0), 0);
  CHECK_EQ(slub_heap_caches(NULL, NULL, 0), 0);
  CHECK_EQ(slub_heap_cpu_mode(NULL), SLUB_CPU_LOCKED);
  CHECK_EQ(binding_heap_limit(NULL), 0);
  CHECK_LE(slub_heap_slabinfo(NULL, text, sizeof text), sizeof text);
  CHECK_LE(slub_heap_live_sites(NULL, text, sizeof text), sizeof text);
  CHECK_EQ(slub_heap_validate(NULL, text, sizeof text), -1);
  CHECK_CONTAINS(text, "no memory for the default heap");
  slub_heap_on_fault(NULL, NULL, NULL);
  slub_free(NULL);
  os_hooks_heal();
  CHECK(slub_alloc(8) != NULL);
}

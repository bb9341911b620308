/*
 * Asks the kernel where pages are, on the machine that scripts/test-numa boots: CPU n is on node n,
 * nodes 0 and 1 have 256 MiB each, and node 2 has no memory and is nearer to 1 than to 0.
 */
#include <sched.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "support/os_hooks.h"
#include "support/stress.h"
#include "support/test.h"

static const size_t SIZES[] = {64, 5000, MIB};

static int node_of(void *address) {
  CHECK(address != NULL);
  *(volatile char *)address = 1;
  int node = -1;
  CHECK_EQ(syscall(SYS_move_pages, 0, 1, &address, NULL, &node, 0), 0);
  return node;
}

static void check_all_on(void **objects, size_t count, int node) {
  for (size_t i = 0; i < count; i++)
    CHECK_EQ(node_of(objects[i]), node);
}

TEST_ONCE(only_nodes_with_memory_are_listed) {
  CHECK_EQ(usable_cpus(), 3);
  int nodes[3];
  CHECK_EQ(slub_heap_nodes(new_heap(NULL), nodes, 3), 2);
  CHECK(nodes[0] == 0 && nodes[1] == 1);
  CHECK_EQ(slub_heap_nodes(new_heap("numa=off"), nodes, 3), 1);
}

TEST(memory_is_local_to_the_cpu_that_allocates_not_the_one_that_touches) {
  slub_heap *heap = new_heap(NULL);
  for (int node = 0; node < 2; node++) {
    for (size_t s = 0; s < LENGTH(SIZES); s++) {
      pin((size_t)node);
      void **blocks = alloc_blocks(heap, SIZES[s], 100);
      pin((size_t)(1 - node));
      check_all_on(blocks, 100, node);
    }
    CHECK_EQ(node_stats(heap, node).live_objects, 300);
  }
}

TEST(a_cpu_without_memory_uses_the_nearest_node) {
  pin(2);
  slub_heap *heaps[] = {new_heap(NULL), new_heap("numa=strict")};
  for (size_t i = 0; i < 2 * LENGTH(SIZES); i++)
    check_all_on(alloc_blocks(heaps[i % 2], SIZES[i / 2], 20), 20, 1);
  CHECK_EQ(node_stats(heaps[0], 1).live_objects, 60);
}

TEST(a_call_or_a_cache_can_name_a_node) {
  slub_heap *heap = new_heap(NULL);
  slub_cache *plain = new_cache(heap, "plain", 64);
  for (int i = 0; i < 6; i++) {
    int node = i % 2;
    pin((size_t)i / 2);
    for (size_t s = 0; s < LENGTH(SIZES); s++)
      CHECK_EQ(node_of(slub_heap_alloc_node(heap, SIZES[s], node)), node);
    CHECK_EQ(node_of(slub_cache_alloc_node(plain, node)), node);
    slub_cache_options options = {.flags = SLUB_ON_NODE, .node = node};
    check_all_on(alloc_objects(cache_with(heap, "bound", 64, options), 500), 500, node);
  }
}

TEST(naming_the_node_without_memory_gives_the_nearest) {
  pin(0);
  CHECK_EQ(node_of(slub_heap_alloc_node(new_heap(NULL), 64, 2)), 1);
}

TEST(an_object_freed_on_another_node_goes_home) {
  slub_cache *cache = new_cache(new_heap(NULL), "c", 256);
  pin(0);
  void **objects = alloc_objects(cache, 2000);
  check_all_on(objects, 2000, 0);
  pin(1);
  slub_cache_free(cache, slub_cache_alloc(cache));
  free_objects(cache, objects, 2000);
  check_all_on(alloc_objects(cache, 2000), 2000, 1);
}

TEST_ONCE(pages_keep_their_node_after_a_trim_and_not_after_their_heap) {
  pin(0);
  for (int node = 1; node >= 0; node--) {
    slub_heap *heap = slub_heap_create(NULL);
    for (int round = 0; round < 2; round++) {
      void *block = slub_heap_alloc_node(heap, MIB, node);
      CHECK_EQ(node_of(block), node);
      slub_heap_free(heap, block);
      slub_heap_trim(heap);
    }
    slub_heap_destroy(heap);
    pin(1);
  }
  pin(1);
  CHECK_EQ(node_of(slub_heap_alloc(new_heap("numa=off"), MIB)), 1);
}

/* Allocates and touches up to `wanted` MiB, and counts those that the kernel put on each node. */
static size_t touch_megabytes(slub_heap *heap, size_t wanted, size_t *on_node) {
  for (size_t count = 0; count < wanted; count++) {
    char *block = slub_heap_alloc(heap, MIB);
    if (block == NULL) {
      CHECK_EQ(errno, ENOMEM);
      return count;
    }
    for (size_t offset = 0; offset < MIB; offset += page_size())
      block[offset] = 1;
    on_node[node_of(block)]++;
  }
  return wanted;
}

TEST_ONCE(an_exhausted_node_falls_back) {
  pin(1);
  size_t on_node[2] = {0};
  CHECK_EQ(touch_megabytes(new_heap(NULL), 280, on_node), 280);
  note("%zu MiB local, %zu MiB remote", on_node[1], on_node[0]);
  CHECK_GE(on_node[1], 128);
  CHECK_GE(on_node[0], 24);
}

TEST_ONCE(a_strict_heap_refuses_and_is_not_killed) {
  pin(1);
  size_t on_node[2] = {0};
  size_t count = touch_megabytes(new_heap("numa=strict"), 280, on_node);
  note("refused after %zu MiB", count);
  CHECK(count >= 128 && count < 256);
  CHECK_EQ(on_node[0], 0);
}

TEST_ONCE(a_full_strict_node_serves_another_size_at_once) {
  pin(1);
  slub_heap *heap = new_heap("numa=strict, decay=off");
  void *blocks[1024];
  size_t count = fill_heap(heap, 256 * KIB, blocks, LENGTH(blocks));
  for (size_t i = 0; i < count; i += 8)
    slub_heap_free(heap, blocks[i]);
  CHECK_EQ(node_of(slub_heap_alloc(heap, MIB)), 1);
}

TEST(no_object_is_handed_out_twice_across_nodes) {
  stress(new_heap("decay=20ms"), 6, 10000, STRESS_ALL & ~STRESS_SIGNALS);
}

enum { PREFERRED = 1, BIND, INTERLEAVE };

static void set_policy(int policy, unsigned long nodes) {
  CHECK_EQ(syscall(SYS_set_mempolicy, policy, &nodes, 8), 0);
}

static void join_a_cpuset_of_node_1(void) {
  CHECK_EQ(unshare(CLONE_NEWNS), 0);
  CHECK_EQ(mount("none", "/tmp", "cgroup2", 0, NULL), 0);
  write_file("/tmp/cgroup.subtree_control", "+cpuset");
  CHECK(mkdir("/tmp/one", 0700) == 0 || errno == EEXIST);
  write_file("/tmp/one/cpuset.mems", "1");
  write_file("/tmp/one/cgroup.procs", "0");
}

static void check_only_node_1_serves(void) {
  slub_heap *heap = new_heap(NULL);
  slub_heap *strict = new_heap("numa=strict");
  for (size_t s = 0; s < LENGTH(SIZES); s++) {
    pin(0);
    check_all_on(alloc_blocks(heap, SIZES[s], 20), 20, 1);
    CHECK_EQ(node_of(slub_heap_alloc_node(heap, SIZES[s], 0)), 1);
    CHECK_FAILS(slub_heap_alloc(strict, SIZES[s]), NULL, ENOMEM);
    CHECK_EQ(node_of(slub_heap_alloc_node(strict, SIZES[s], 1)), 1);
    pin(1);
    CHECK_FAILS(slub_heap_alloc_node(strict, SIZES[s], 0), NULL, ENOMEM);
  }
  CHECK_EQ(node_stats(heap, 0).held_bytes, 0);
}

TEST(a_process_bound_to_one_node_stays_there) {
  set_policy(BIND, 1 << 1);
  check_only_node_1_serves();
}

TEST(a_cpuset_that_forbids_a_node_is_honoured) {
  join_a_cpuset_of_node_1();
  check_only_node_1_serves();
}

TEST_ONCE(a_strict_heap_refuses_a_node_that_a_cpuset_has_since_forbidden) {
  slub_heap *strict = new_heap("numa=strict");
  CHECK_EQ(node_of(slub_heap_alloc_node(strict, MIB, 0)), 0);
  join_a_cpuset_of_node_1();
  CHECK_FAILS(slub_heap_alloc_node(strict, MIB, 0), NULL, ENOMEM);
}

TEST(an_interleaved_process_has_its_pages_spread_unless_it_names_a_node) {
  set_policy(INTERLEAVE, 3);
  pin(0);
  slub_heap *heap = new_heap(NULL);
  char *block = slub_heap_alloc(heap, 100 * page_size());
  void **objects = alloc_blocks(heap, page_size(), 100);
  int pages = 0;
  int slabs = 0;
  for (size_t i = 0; i < 100; i++) {
    pages += node_of(block + i * page_size());
    slabs += node_of(objects[i]);
    CHECK_EQ(node_of(slub_heap_alloc_node(heap, page_size(), 1)), 1);
  }
  CHECK(pages == 50 && slabs > 40 && slabs < 60);
  CHECK_EQ(slub_heap_nodes(heap, NULL, 0), 2);
}

TEST(a_preferred_node_serves_every_cpu) {
  set_policy(PREFERRED, 1 << 1);
  pin(0);
  slub_heap *heap = new_heap(NULL);
  for (size_t s = 0; s < LENGTH(SIZES); s++)
    check_all_on(alloc_blocks(heap, SIZES[s], 20), 20, 1);
}

static void check_first_touch(void) {
  slub_heap *heap = new_heap(NULL);
  for (int node = 0; node < 2; node++) {
    pin((size_t)node);
    check_all_on(alloc_blocks(heap, MIB, 4), 4, node);
    check_disjoint(alloc_blocks(heap, 64, 1000), 1000, 64);
  }
}

TEST_ONCE(where_mbind_is_denied_first_touch_places_pages) {
  deny_system_call(SYS_mbind, EPERM);
  check_first_touch();
}

TEST_ONCE(a_filter_that_kills_for_placement_leaves_it_to_first_touch) {
  enum { NODE_OF_ADDRESS = 3 };
  pin(2);
  kill_for_tuning_calls();
  slub_heap *heap = new_heap(NULL);
  CHECK_EQ(slub_heap_nodes(heap, NULL, 0), 2);
  int node = -1;
  void *block = memset(slub_heap_alloc(heap, 8 * MIB), 1, MIB);
  CHECK_EQ(syscall(SYS_get_mempolicy, &node, NULL, 0, block, NODE_OF_ADDRESS), 0);
  CHECK_EQ(node, 1);
  CHECK_EQ(node_stats(heap, 1).live_objects, 1);
}

TEST_ONCE(such_a_filter_may_come_after_the_heap) {
  slub_heap *heap = slub_heap_create("decay=off");
  pin(0);
  CHECK(slub_heap_alloc(heap, MIB) != NULL);
  kill_for_tuning_calls();
  CHECK_EQ(node_of(slub_heap_alloc(heap, 8 * MIB)), 0);
  slub_heap_destroy(heap);
}

TEST_ONCE(under_a_filter_the_options_can_ask_for_placement) {
  pin(0);
  deny_system_call(SYS_swapon, EPERM);
  CHECK_EQ(node_of(slub_heap_alloc_node(new_heap("numa=strict"), MIB, 1)), 1);
  CHECK_EQ(node_of(slub_heap_alloc_node(new_heap("seccomp=errors"), MIB, 1)), 1);
}

TEST_ONCE(locked_pages_are_placed_and_stay_one_mapping) {
  slub_heap *heap = new_heap("decay=off");
  pin(0);
  CHECK(slub_heap_alloc_node(heap, 4 * MIB, 1) != NULL);
  CHECK_EQ(mlockall(MCL_CURRENT | MCL_FUTURE), 0);
  size_t mappings = mapping_count();
  for (int i = 0; i < 16; i++)
    CHECK_EQ(node_of(slub_heap_alloc_node(heap, 4 * MIB, 1)), 1);
  CHECK_LE(mapping_count(), mappings + 2);
}

static void allocate_strictly(void) {
  deny_system_call(SYS_mbind, EPERM);
  for (int heaps = 0; heaps < 2; heaps++)
    CHECK(slub_heap_alloc_node(new_heap("numa=strict"), MIB, 1) != NULL);
}

TEST_ONCE(a_strict_heap_says_once_that_mbind_is_denied) {
  char output[1024];
  CHECK_EQ(run_captured(allocate_strictly, output, sizeof output), 0);
  CHECK_CONTAINS(output, "SYS_NICE");
  CHECK(strchr(output, '\n') == strrchr(output, '\n'));
}

TEST_ONCE(without_libnuma_the_nodes_are_still_found_and_bound) {
  os_hooks_hide_libraries();
  check_first_touch();
  pin(0);
  CHECK_EQ(node_of(slub_heap_alloc_node(new_heap(NULL), MIB, 1)), 1);
  deny_system_call(SYS_swapon, EPERM);
  CHECK_EQ(slub_heap_nodes(new_heap(NULL), NULL, 0), 2);
  CHECK_EQ(node_of(slub_heap_alloc_node(new_heap("seccomp=errors"), MIB, 1)), 1);
}

TEST_ONCE(without_sysfs_first_touch_places_pages) {
  /* The mount namespace is this test's alone. libnuma reads sysfs as it loads, which is later. */
  CHECK_EQ(unshare(CLONE_NEWNS), 0);
  CHECK_EQ(mount(NULL, "/sys", NULL, MS_PRIVATE, NULL), 0);
  CHECK_EQ(umount2("/sys", MNT_DETACH), 0);
  check_first_touch();
}

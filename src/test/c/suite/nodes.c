/* NUMA policy on simulated machines. numa/placement.c asks a real kernel. */
#include "support/test.h"

static size_t live_on(slub_heap *heap, int node) {
  return node_stats(heap, node).live_objects;
}

TEST_ONCE(allocation_is_local) {
  slub_heap *heap = simulated_heap(NULL, 4, 2, 0);
  int nodes[2] = {-1, -1};
  CHECK_EQ(slub_heap_nodes(heap, nodes, 1), 2);
  CHECK(nodes[0] == 0 && nodes[1] == -1);
  for (uint32_t cpu = 0; cpu < 4; cpu++) {
    binding_heap_move(heap, cpu);
    alloc_blocks(heap, 64, 1 << cpu);
    alloc_blocks(heap, MIB, 1 << cpu);
  }
  CHECK_EQ(live_on(heap, 0), 2 * (1 + 2));
  CHECK_EQ(live_on(heap, 1), 2 * (4 + 8));
  CHECK_EQ(node_stats(heap, 0).held_bytes + node_stats(heap, 1).held_bytes,
           heap_stats(heap).held_bytes);
}

TEST_ONCE(a_call_or_a_cache_can_name_a_node) {
  slub_heap *heap = simulated_heap(NULL, 2, 2, 0);
  slub_cache *plain = new_cache(heap, "plain", 64);
  slub_cache *far =
      cache_with(heap, "far", 64, (slub_cache_options){.flags = SLUB_ON_NODE, .node = 1});
  slub_cache_free(plain, slub_cache_alloc_node(plain, SLUB_ANY_NODE));
  CHECK(slub_cache_alloc_node(plain, 1) != NULL);
  CHECK(slub_heap_alloc_node(heap, 64, 1) != NULL);
  CHECK(slub_heap_alloc_node(heap, MIB, 1) != NULL);
  free_objects(far, alloc_objects(far, 1000), 500);
  alloc_objects(far, 500);
  CHECK_EQ(live_on(heap, 1), 1003);
  CHECK_EQ(live_on(heap, 0), 0);
  alloc_objects(plain, 1000);
  CHECK_EQ(live_on(heap, 0), 1000);
}

TEST_ONCE(an_object_freed_on_another_node_goes_home) {
  slub_heap *heap = simulated_heap(NULL, 2, 2, 0);
  slub_cache *cache = new_cache(heap, "c", 64);
  void **objects = alloc_objects(cache, 2000);
  void **blocks = alloc_blocks(heap, 64, 2000);
  binding_heap_move(heap, 1);
  slub_cache_free(cache, slub_cache_alloc(cache));
  slub_heap_free(heap, slub_heap_alloc(heap, 64));
  free_objects(cache, objects, 1000);
  slub_cache_free_bulk(cache, objects + 1000, 1000);
  free_blocks(heap, blocks, 2000);
  alloc_objects(cache, 2000);
  alloc_blocks(heap, 64, 2000);
  CHECK_EQ(live_on(heap, 0), 0);
  CHECK_EQ(live_on(heap, 1), 4000);
}

TEST_ONCE(an_exhausted_node_falls_back_to_the_nearest) {
  for (size_t size = KIB; size <= MIB; size *= 1024) {
    slub_heap *heap = simulated_heap(NULL, 3, 3, 2 * MIB);
    size_t per_node = 2 * MIB / size;
    binding_heap_move(heap, 2);
    alloc_blocks(heap, size, per_node + per_node / 2);
    CHECK_EQ(live_on(heap, 2), per_node);
    CHECK_EQ(live_on(heap, 1), per_node / 2);
    CHECK_EQ(fill_heap(heap, size, scratch(5000, sizeof(void *)), 5000), per_node + per_node / 2);
  }
}

TEST_ONCE(a_strict_heap_refuses_instead) {
  for (size_t size = KIB; size <= MIB; size *= 1024) {
    slub_heap *heap = simulated_heap("numa=strict", 2, 2, 2 * MIB);
    CHECK_EQ(fill_heap(heap, size, scratch(5000, sizeof(void *)), 5000), 2 * MIB / size);
    CHECK_EQ(node_stats(heap, 1).held_bytes, 0);
    CHECK(slub_heap_alloc_node(heap, size, 1) != NULL);
  }
}

/* The other tests lean on slub_heap_validate. So each invariant is broken here, and it must say so.
 */
#include "cache/cpu_cache.h"
#include "cache/node.h"
#include "heap/alias.h"
#include "support/test.h"

enum { OBJECTS = 6000 };

static slub_heap *heap;
static struct cache *cache;
static struct node *node;
static struct cpu_cache *local;
static void **objects;

static void check_caught(const char *change, const char *words) {
  char why[1024] = "";
  if (slub_heap_validate(heap, why, sizeof why) == 0 || strstr(why, words) == NULL)
    FAIL("after %s, \"%s\" is not in \"%s\"", change, words, why);
}

#define BREAK(field, value, words)                                                                 \
  do {                                                                                             \
    __typeof__(field) *place = &(field);                                                           \
    __typeof__(field) before = *place;                                                             \
    *place = (value);                                                                              \
    check_caught(#field " = " #value, words);                                                      \
    *place = before;                                                                               \
    validate(heap);                                                                                \
  } while (0)

/* Leaves slabs that are full, partial, empty and active; and with sheaves, some of every kind. */
static void start(const char *options) {
  heap = simulated_heap(options, 2, 2, 0);
  slub_cache *alias = cache_with(heap, "victim", 64, (slub_cache_options){.limit = 64 * MIB});
  objects = alloc_objects(alias, OBJECTS);
  void *remote = slub_cache_alloc_node(alias, 1);
  slub_cache_free(alias, objects[0]);
  free_objects(alias, objects + 1000, OBJECTS - 1100);
  slub_cache_free(alias, remote);
  cache = alias->cache;
  node = cache->nodes;
  local = cpu_cache_of(cache, 0);
  validate(heap);
}

static struct slab *first_in(enum slab_state state) {
  CHECK(!list_empty(&node->lists[state]));
  return slab_at(node->lists[state].next);
}

static struct tag *tag_of(const void *address) {
  return &map_leaf(address)->tags[map_granule(address)];
}

static struct run **run_of(const void *address) {
  return &map_leaf(address)->runs[map_granule(address)];
}

TEST_ONCE(a_slab_in_the_wrong_list_is_found) {
  start("decay=off,sheaves=off");
  struct slab *partial = slab_of(objects[1]);
  uint32_t capacity = cache->geometry.capacity;
  BREAK(partial->state, SLAB_FULL, "wrong list");
  BREAK(partial->inuse, 0, "wrong list");
  BREAK(partial->inuse, 1, "wrong list");
  BREAK(partial->inuse, capacity, "wrong list");
  BREAK(first_in(SLAB_FULL)->state, SLAB_PARTIAL, "wrong list");
  BREAK(first_in(SLAB_FULL)->inuse, capacity - 1, "wrong list");
  BREAK(first_in(SLAB_ACTIVE)->inuse, capacity, "wrong list");
  BREAK(first_in(SLAB_EMPTY)->inuse, 1, "wrong list, in cache \"victim\"");
  BREAK(local->active, NULL, "1 slabs are active, but CPUs hold 0");
}

TEST_ONCE(a_broken_freelist_is_found) {
  start("decay=off,sheaves=off");
  BREAK(slab_of(objects[1])->freelist, PLACE_END, "freelist");
  BREAK(slab_of(objects[1])->freelist, 64, "freelist");
  BREAK(first_in(SLAB_FULL)->freelist, 0, "freelist");
  BREAK(first_in(SLAB_ACTIVE)->inuse, first_in(SLAB_ACTIVE)->inuse + 1, "freelist");
}

TEST_ONCE(a_wrong_count_is_found) {
  start("decay=off,limit=1g");
  struct resources *resources = &heap->resources;
  slub_heap_alloc(heap, MIB);
  BREAK(node->inuse, node->inuse + 1, "its counts differ");
  BREAK(node->released, node->released + 1, "its counts differ");
  BREAK(node->counts[SLAB_PARTIAL], 999, "its counts differ");
  BREAK(node->depot.full.count, 999, "a depot miscounts");
  BREAK(node->depot.empty.count, 999, "a depot miscounts");
  BREAK(cache->held.taken, 0, "against its limit");
  BREAK(resources->budget.taken, 0, "sheaves and active slabs");
  BREAK(resources->budget.limit, 1, "sheaves and active slabs");
  BREAK(resources->source.held.taken, 0, "against its limit");
  BREAK(resources->source.held.limit, 1, "against its limit");
  BREAK(resources->pages->blocks, 2, "there are 1 large blocks");
  BREAK(resources->pages->bytes[RUN_SLAB], 0, "runs in state");
  BREAK(resources->pages->free[RUN_CLEAN].occupied[0], 1, "the bins");
  BREAK(heap->caches.next, &heap->caches, "sheaves and active slabs");
}

TEST_ONCE(a_stranger_in_a_sheaf_is_found) {
  start("decay=off");
  struct sheaf *main = local->main;
  struct sheaf *stored = node->depot.full.top;
  CHECK(main->count >= 2 && local->spare->count > 0 && local->remote->count == 1 && stored != NULL);
  void *block = slub_heap_alloc(heap, 64);
  BREAK(main->objects[0], block, "does not belong");
  BREAK(main->objects[0], (char *)main->objects[0] + 8, "does not belong");
  BREAK(main->objects[0], local->remote->objects[0], "does not belong");
  BREAK(main->objects[0], main->objects[1], "is in sheaves twice");
  BREAK(main->objects[0], objects[1], "is in use");
  BREAK(main->capacity, 1, "a sheaf for 1 holds");
  BREAK(local->spare->objects[0], block, "does not belong");
  BREAK(local->remote->objects[0], block, "does not belong");
  BREAK(stored->objects[0], block, "does not belong");
}

TEST_ONCE(a_wrong_page_map_is_found) {
  start("decay=off,sheaves=off");
  struct slab *slab = first_in(SLAB_FULL);
  char *inside = slab->run.base + GRANULE;
  BREAK(tag_of(inside)->id, 0, "does not lead to the slab");
  BREAK(tag_of(inside)->first, 8, "does not lead to the slab");
  BREAK(*run_of(inside), NULL, "does not lead to the slab");
  BREAK(slab->run.state, RUN_BLOCK, "does not lead to the slab");

  char *block = slub_heap_alloc(heap, 8 * MIB);
  struct run *run = map_run(block);
  BREAK(*run_of(block), NULL, "disagree");
  BREAK(*run_of(run_end(run) - GRANULE), NULL, "disagree");
  BREAK(tag_of(block)->id, cache->id, "disagree");
  BREAK(run->base, inside, "disagree");
  BREAK(run->reservation, NULL, "disagree");
  BREAK(run->state, UINT8_MAX, "disagree");
  BREAK(run->size, 0, "disagree");
  BREAK(run->size, 8, "disagree");
  BREAK(run->size, 1024 * GIB, "disagree");
  BREAK(run->state, RUN_CLEAN, "is not joined");
}

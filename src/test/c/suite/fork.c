/* Forking while other threads are in the allocator. */
#include <stdatomic.h>
#include <unistd.h>

#include "support/test.h"

static slub_heap *heap;
static slub_cache *cache;
static atomic_bool finished;

static void destruct_nothing(void *object, void *context) {
  (void)object, (void)context;
}

/* Takes every kind of lock. */
static void use_everything(size_t round) {
  void *objects[64];
  CHECK_EQ(slub_cache_alloc_bulk(cache, objects, LENGTH(objects)), 0);
  slub_cache_free_bulk(cache, objects, LENGTH(objects));
  slub_heap_free(heap, slub_heap_alloc(heap, (size_t)8 << round % 18));
  slub_free(slub_alloc(100));
  slub_cache_destroy(new_cache(heap, "brief", 24));
  if (round % 4 == 0)
    slub_heap_trim(heap);
  if (round % 64 == 1)
    slub_heap_destroy(slub_heap_create(NULL));
}

static void *load(void *unused) {
  for (size_t round = 0; !finished; round++) {
    use_everything(round);
    if (round % 8 == 0)
      usleep(50);
  }
  return unused;
}

static void need_threads_in_children(void) {
  if (UNDER_TSAN)
    skip("ThreadSanitizer cannot follow a forked child that starts threads");
}

TEST(every_child_forked_under_load_allocates_and_exits) {
  need_threads_in_children();
  /* AddressSanitizer's own locks are not safe across fork, and starting a thread takes them. */
  if (UNDER_ASAN)
    setenv("SLUB_OPTIONS", getenv("SLUB_OPTIONS") ? "cpu=locked,decay=off" : "decay=off", 1);
  heap = new_heap("decay=10ms");
  cache = cache_with(heap, "c", 200, (slub_cache_options){.destruct = destruct_nothing});
  pthread_t threads[] = {start_thread(load, NULL), start_thread(load, NULL)};
  for (size_t round = 0; round < scaled(1000); round++) {
    pid_t child = fork();
    if (child == 0) {
      use_everything(round);
      if (round % 8 == 0) {
        validate(heap);
        slub_heap_destroy(heap);
      }
      _exit(0);
    }
    check_child(child);
  }
  finished = true;
  for (size_t i = 0; i < LENGTH(threads); i++)
    join_thread(threads[i]);
}

TEST(a_child_keeps_its_objects_and_gets_its_own_decay) {
  need_threads_in_children();
  heap = new_heap("decay=20ms");
  void **blocks = alloc_blocks(heap, 1000, 5000);
  stamp(blocks[4999], 1000, 0);
  free_blocks(heap, blocks, 2500);
  sleep_ms(2);
  pid_t child = fork();
  if (child == 0) {
    check_stamp(blocks[4999], 1000, 0);
    free_blocks(heap, blocks + 2500, 2500);
    while (heap_stats(heap).held_bytes > 0)
      sleep_ms(5);
    _exit(0);
  }
  check_child(child);
  check_stamp(blocks[4999], 1000, 0);
}

static void fork_and_wait(void *object, void *forks) {
  (void)object;
  pid_t child = fork();
  if (child == 0)
    _exit(slub_heap_alloc(heap, 64) == NULL);
  check_child(child);
  ++*(int *)forks;
}

TEST(a_destructor_may_fork) {
  heap = new_heap("decay=off");
  int forks = 0;
  cache = cache_with(heap, "c", MIB,
                     (slub_cache_options){.destruct = fork_and_wait, .context = &forks});
  slub_cache_free(cache, slub_cache_alloc(cache));
  slub_heap_trim(heap);
  CHECK_EQ(forks, 1);
}

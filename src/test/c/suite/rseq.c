/* The rseq protocol, by stopping a sheaf hit at each of its instructions. */
#include <sched.h>
#include <semaphore.h>

#include "cache/cpu_cache.h"
#include "heap/alias.h"
#include "slab/freelist.h"
#include "support/breakpoint.h"
#include "support/os_hooks.h"
#include "support/test.h"

enum { SIZE = 64, HELD_MAX = 64, INSTRUCTIONS_MAX = 4096 };

static slub_heap *heap;
static slub_cache *cache;

/* The interrupted call has `subject` to itself; whatever interrupts it uses `held`. */
static void *subject;
static void *held[HELD_MAX];
static size_t held_count;

static void alloc_object(void) {
  subject = slub_cache_alloc(cache);
}

static void free_object(void) {
  slub_cache_free(cache, subject);
  subject = NULL;
}

static void cache_alloc_hit(void) {
  subject = binding_cache_alloc_hit(binding_cache_front(cache));
}

static void cache_free_hit(void) {
  subject = binding_cache_free_hit(binding_cache_front(cache), subject) ? NULL : subject;
}

static void heap_alloc(void) {
  subject = slub_heap_alloc(heap, SIZE);
}

static void heap_free(void) {
  slub_heap_free(heap, subject);
  subject = NULL;
}

static void heap_alloc_hit(void) {
  subject = binding_heap_alloc_hit(binding_heap_front(heap), SIZE);
}

static void heap_free_hit(void) {
  subject = binding_heap_free_hit(binding_heap_front(heap), subject) ? NULL : subject;
}

static const struct call {
  void (*body)(void);
  bool on_cache, frees, never_waits;
} CALLS[] = {{alloc_object, true, false, false},   {free_object, true, true, false},
             {cache_alloc_hit, true, false, true}, {cache_free_hit, true, true, true},
             {heap_alloc, false, false, false},    {heap_free, false, true, false},
             {heap_alloc_hit, false, false, true}, {heap_free_hit, false, true, true}};
static const struct call *call;

static void take(void) {
  CHECK(held_count < HELD_MAX);
  held[held_count] = call->on_cache ? slub_cache_alloc(cache) : slub_heap_alloc(heap, SIZE);
  stamp(held[held_count], SIZE, (uintptr_t)held[held_count]);
  held_count++;
}

static void give(void) {
  void *object = held[--held_count];
  check_stamp(object, SIZE, (uintptr_t)object);
  if (call->on_cache)
    slub_cache_free(cache, object);
  else
    slub_heap_free(heap, object);
}

/* Leaves the top of the sheaf where it was, with another object under it. */
static void swap(void) {
  take();
  void *taken = held[held_count - 1];
  held[held_count - 1] = held[0];
  held[0] = taken;
  give();
}

static void drain(void) {
  slub_heap_trim(heap);
}

static void migrate(void) {
  pin(1);
  take();
  give();
}

/* After this the call is a hit. */
static void prepare(void) {
  pin(0);
  while (held_count < 12)
    take();
  while (held_count > 8)
    give();
  subject = call->frees ? held[--held_count] : NULL;
}

static void check_nothing_is_lost_or_doubled(void) {
  CHECK(call->never_waits || call->frees == (subject == NULL));
  if (subject != NULL)
    stamp(held[held_count++] = subject, SIZE, (uintptr_t)subject);
  CHECK_EQ(heap_stats(heap).live_objects, held_count);
  validate(heap);
  while (held_count < HELD_MAX) {
    pin(held_count < HELD_MAX / 2);
    take();
  }
  check_disjoint(held, held_count, SIZE);
  while (held_count > 0)
    give();
  slub_heap_trim(heap);
  CHECK_EQ(heap_stats(heap).held_bytes, 0);
}

static void start_with(const char *options) {
  heap = new_heap(options);
  cache = new_cache(heap, "c", SIZE);
  if (slub_heap_cpu_mode(heap) != SLUB_CPU_RSEQ)
    skip("no rseq here");
  if (UNDER_ASAN)
    skip("the hit would be stopped inside AddressSanitizer");
}

static void start(void) {
  start_with("decay=off");
}

static size_t instructions_of_call(uintptr_t *instructions) {
  prepare();
  size_t count = find_instructions(call->body, instructions, INSTRUCTIONS_MAX);
  check_nothing_is_lost_or_doubled();
  return count;
}

/* To the slow path, a mark that a miss left behind would look like a second free. */
static void check_a_missed_free_left_no_mark(void) {
  uint64_t stamped[SIZE / 8];
  if (!call->frees || subject == NULL)
    return;
  stamp(stamped, SIZE, (uintptr_t)subject);
  for (size_t i = 0; i < LENGTH(stamped); i++) {
    uint64_t word = link_read((link_word *)subject + i);
    CHECK(word == stamped[i] || word == 0);
  }
}

static void interrupt_each_instruction(bool fast) {
  static void (*const MEANWHILE[])(void) = {take, give, swap, drain, migrate};
  static uintptr_t instructions[INSTRUCTIONS_MAX];
  size_t aborts = 0;
  start_with(fast ? "decay=off,checks=fast" : "decay=off");
  for (call = CALLS; call < CALLS + LENGTH(CALLS); call++) {
    size_t aborts_before = aborts;
    size_t count = instructions_of_call(instructions);
    for (size_t i = 0; i < count; i++) {
      /* On arm64 the list has every sequence, most of which this call never reaches. */
      bool reached = true;
      for (size_t event = 0; reached && event < LENGTH(MEANWHILE); event++) {
        prepare();
        breakpoint_set(instructions[i], MEANWHILE[event], AS_THE_KERNEL_SAYS);
        call->body();
        reached = breakpoint_clear();
        aborts += reached && sequence_at(instructions[i]) != NULL;
        if (!fast)
          check_a_missed_free_left_no_mark();
        check_nothing_is_lost_or_doubled();
      }
    }
    CHECK_GE(aborts - aborts_before, 8 * LENGTH(MEANWHILE));
  }
  note("%zu aborts forced", aborts);
}

TEST_ONCE(a_hit_survives_anything_at_any_instruction) {
  interrupt_each_instruction(false);
}

TEST_ONCE(a_fast_hit_survives_anything_at_any_instruction) {
  interrupt_each_instruction(true);
}

static void create_first_class(void) {
  slub_heap_free(heap, slub_heap_alloc(heap, 8));
}

/* An address in no slab has a tag of 0, which leads to the front of the first class. */
TEST_ONCE(a_foreign_free_misses_while_the_first_class_is_created) {
  static uintptr_t instructions[INSTRUCTIONS_MAX];
  start();
  slub_heap_free(heap, slub_heap_alloc(heap, SIZE));
  /* Not mapped, and where that tag would put a first object. */
  void *foreign = subject = (void *)align_up(map_near.base + 1, 4 * GIB);
  size_t stops = 0;
  for (size_t i = find_instructions(heap_free_hit, instructions, INSTRUCTIONS_MAX); i-- > 0;) {
    heap = slub_heap_create("decay=off");
    breakpoint_set(instructions[i], create_first_class, AS_THE_KERNEL_SAYS);
    heap_free_hit();
    stops += breakpoint_clear();
    CHECK(subject == foreign);
    slub_heap_destroy(heap);
  }
  if (stops == 0)
    skip("a hit can be stopped only around its sequence here");
}

/*
 * A sequence that has passed its check of the stop word may commit at any time up to the fence.
 * Here it does so at the last moment: within the fence of a drain, or after a drain that has none.
 */
static sem_t stopped, resumed, finished;
static bool is_stopped;
static int stopped_cpu;

static void wait_for_the_fence(void) {
  stopped_cpu = sched_getcpu();
  is_stopped = true;
  sem_post(&stopped);
  sem_wait(&resumed);
}

static void let_it_finish(int cpu) {
  if (is_stopped && (cpu == -1 || cpu == stopped_cpu)) {
    is_stopped = false;
    sem_post(&resumed);
    sem_wait(&finished);
  }
}

/* Where the areas are ours, a new thread would make its first calls with none. */
static void begin_on_first_cpu(void) {
  pin(0);
  os_rseq_register(true);
}

static void *call_on_first_cpu(void *unused) {
  begin_on_first_cpu();
  call->body();
  sem_post(stopped_cpu < 0 ? &stopped : &finished); /* or the breakpoint was never reached */
  return unused;
}

TEST_ONCE(a_drain_waits_for_a_slow_sequence_on_another_cpu) {
  static uintptr_t instructions[INSTRUCTIONS_MAX];
  start();
  if (usable_cpus() < 2)
    skip("needs two CPUs");
  sem_init(&stopped, 0, 0);
  sem_init(&resumed, 0, 0);
  sem_init(&finished, 0, 0);
  os_hooks_before_fence(let_it_finish);
  size_t stops = 0;
  for (call = CALLS; call < CALLS + LENGTH(CALLS); call++) {
    for (size_t i = call->never_waits ? instructions_of_call(instructions) : 0; i-- > 0;) {
      if (sequence_at(instructions[i]) == NULL)
        continue;
      prepare();
      pin(1);
      stopped_cpu = -1;
      breakpoint_set(instructions[i], wait_for_the_fence, WHERE_IT_STOPPED);
      pthread_t thread = start_thread(call_on_first_cpu, NULL);
      sem_wait(&stopped);
      drain();
      let_it_finish(-1);
      join_thread(thread);
      stops += breakpoint_clear();
      check_nothing_is_lost_or_doubled();
    }
  }
  CHECK_GE(stops, 4 * 8);
}

static void *miss_on_first_cpu(void *unused) {
  begin_on_first_cpu();
  alloc_object();
  return unused;
}

/* Only on the stack's own CPU does stopping it keep the sequences out with no fence. */
TEST_ONCE(a_miss_that_migrates_leaves_the_old_cpus_sheaf_alone) {
  start();
  if (usable_cpus() < 2)
    skip("needs two CPUs");
  pin(0);
  uint32_t first = (uint32_t)sched_getcpu();
  pin(1);
  uint32_t second = (uint32_t)sched_getcpu();
  struct lock *lock = &heap->resources.cpus[first].lock;
  lock_acquire(lock);
  pthread_t thread = start_thread(miss_on_first_cpu, NULL);
  while (load_relaxed(&lock->state) != LOCK_AWAITED)
    sleep_ms(1);
  cpu_set_t here;
  CHECK_EQ(sched_getaffinity(0, sizeof here, &here), 0);
  CHECK_EQ(pthread_setaffinity_np(thread, sizeof here, &here), 0);
  lock_release(lock);
  join_thread(thread);
  CHECK(cpu_cache_of(cache->cache, first)->main == NULL);
  CHECK(cpu_cache_of(cache->cache, second)->main != NULL);
}

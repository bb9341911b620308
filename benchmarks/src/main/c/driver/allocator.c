/* Finds the allocator under test, and times its single calls. */
#include "driver/allocator.h"

#include <dlfcn.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

/* Each power of two is cut into STEPS buckets. CPUs count apart, so that they do not contend. */
enum { STEP_BITS = 4, STEPS = 1 << STEP_BITS, BUCKETS = 64 * STEPS, SHARDS = 16 };

struct allocator allocator;
static struct allocator untimed;
static atomic_uint counts[SHARDS][BUCKETS];

static void *bind_one(void *pointer, const char *prefix, const char *name) {
  char symbol[64];
  snprintf(symbol, sizeof symbol, "%s%s", prefix, name);
  void *address = dlsym(RTLD_DEFAULT, symbol);
  if (!address)
    die("No loaded library has %s. Name one in LD_PRELOAD.", symbol);
  memcpy(pointer, &address, sizeof address);
  return address;
}

const char *allocator_bind(const char *prefix) {
  bind_one(&allocator.resize, prefix, "realloc");
  bind_one(&allocator.release, prefix, "free");
  const char *alloc = strcmp(prefix, "slub_") == 0 ? "alloc" : "malloc";
  Dl_info info;
  if (!dladdr(bind_one(&allocator.alloc, prefix, alloc), &info))
    die("Cannot tell which library has %s%s.", prefix, alloc);
  return info.dli_fname;
}

static void record(uint64_t start) {
  uint64_t ns = now_ns() - start;
  int shift = ns < STEPS ? 0 : 63 - __builtin_clzll(ns) - STEP_BITS;
  size_t bucket = (size_t)shift * STEPS + (ns >> shift);
  atomic_fetch_add_explicit(&counts[(unsigned)sched_getcpu() % SHARDS][bucket], 1,
                            memory_order_relaxed);
}

static uint64_t bucket_ns(size_t bucket) {
  return bucket < STEPS ? bucket : (STEPS + bucket % STEPS) << (bucket / STEPS - 1);
}

static void *timed_alloc(size_t size) {
  uint64_t start = now_ns();
  void *object = untimed.alloc(size);
  record(start);
  return object;
}

static void *timed_resize(void *object, size_t size) {
  uint64_t start = now_ns();
  object = untimed.resize(object, size);
  record(start);
  return object;
}

static void timed_release(void *object) {
  uint64_t start = now_ns();
  untimed.release(object);
  record(start);
}

void allocator_time_calls(void) {
  untimed = allocator;
  allocator = (struct allocator){timed_alloc, timed_resize, timed_release};
}

uint64_t allocator_percentile_ns(double fraction) {
  uint64_t up_to[BUCKETS];
  uint64_t total = 0;
  for (size_t bucket = 0; bucket < BUCKETS; bucket++) {
    for (size_t shard = 0; shard < SHARDS; shard++)
      total += counts[shard][bucket];
    up_to[bucket] = total;
  }
  size_t bucket = 0;
  while ((double)up_to[bucket] < fraction * (double)total)
    bucket++;
  return bucket_ns(bucket);
}

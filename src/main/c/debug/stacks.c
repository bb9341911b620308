/* Stores each distinct native stack once, in a lock-free table. */
#include "debug/stacks.h"

#include <string.h>

#include "base/random.h"
#include "os/memory.h"
#include "os/unwind.h"

#define BUCKETS 4096

/* Constant once it is in a bucket. */
struct entry {
  uintptr_t frames[STACK_DEPTH]; /* unused ones are 0 */
  uint32_t next;
};

struct table {
  uint32_t buckets[BUCKETS]; /* atomic */
  uint32_t last;             /* atomic; the last site given out */
  struct entry entries[SITES_MAX];
};

static struct table *shared; /* atomic */

static struct table *get_table(void) {
  struct table *table = load_acquire(&shared);
  struct table *made = table ? NULL : os_map(sizeof *table, 0);
  if (made == NULL) {
    return table;
  }
  if (__atomic_compare_exchange_n(&shared, &table, made, false, __ATOMIC_ACQ_REL,
                                  __ATOMIC_ACQUIRE)) {
    return made;
  }
  os_unmap(made, sizeof *made);
  return table;
}

static uint32_t find(const struct table *table, uint32_t site, const uintptr_t *frames) {
  while (site != 0 &&
         memcmp(table->entries[site].frames, frames, STACK_DEPTH * sizeof *frames) != 0) {
    site = table->entries[site].next;
  }
  return site;
}

static uint32_t intern(struct table *table, uint32_t *bucket, const uintptr_t *frames) {
  uint32_t head = load_acquire(bucket);
  uint32_t known = find(table, head, frames);
  if (known != 0 || load_relaxed(&table->last) >= SITES_MAX) {
    return known;
  }
  uint32_t site = __atomic_add_fetch(&table->last, 1, __ATOMIC_RELAXED);
  if (site >= SITES_MAX) {
    return 0;
  }
  memcpy(table->entries[site].frames, frames, STACK_DEPTH * sizeof *frames);
  do {
    table->entries[site].next = head;
    if (__atomic_compare_exchange_n(bucket, &head, site, false, __ATOMIC_ACQ_REL,
                                    __ATOMIC_ACQUIRE)) {
      return site;
    }
  } while ((known = find(table, head, frames)) == 0);
  return known;
}

uint32_t stacks_capture(void) {
  uintptr_t frames[STACK_DEPTH] = {0};
  size_t depth = os_unwind(frames, STACK_DEPTH);
  struct table *table = depth ? get_table() : NULL;
  uint64_t hash = 0;
  for (size_t i = 0; i < depth; i++) {
    hash = random_at(hash, frames[i]);
  }
  return table ? intern(table, &table->buckets[hash % BUCKETS], frames) : 0;
}

const uintptr_t *stacks_frames(uint32_t site) {
  return load_acquire(&shared)->entries[site].frames;
}

void stacks_describe(uint32_t site, struct text *text) {
  if (site == 0) {
    text_add(text, "\n    (no stack: libgcc_s.so.1 was not loaded)");
    return;
  }
  const uintptr_t *frames = stacks_frames(site);
  for (size_t i = 0; i < STACK_DEPTH && frames[i] != 0; i++) {
    text_add(text, "\n    at ");
    os_unwind_name(frames[i], text);
  }
}

/* Sizes batches, and keeps the account of the budget that they have. */
#include "reclaim/batches.h"

#include "cache/sheaf.h"

#define BATCH_BYTES (256 * KIB)

uint32_t batch_capacity(const struct cache *cache) {
  size_t objects =
      min_size(min_size(BATCH_BYTES / cache->geometry.stride, BATCH_OBJECTS), cache->sheaf_max);
  /* The runtime marks a free object in its first word, where a constructed one keeps state. */
  bool plain = cache_is_plain(cache);
  return plain && objects >= 2 ? (uint32_t)objects : 0;
}

bool batch_borrow(struct cache *cache) {
  struct resources *resources = cache->resources;
  size_t bytes = sheaf_budget(cache, batch_capacity(cache));
  struct cpu *cpu = lock_any_cpu(resources);
  /* Batches fill from sheaves, so they must leave those half of the budget. */
  bool granted = load_relaxed(&resources->lent) + bytes <= resources->budget.limit / 2 &&
                 budget_take_optional(resources, bytes);
  if (granted) {
    __atomic_fetch_add(&resources->lent, bytes, __ATOMIC_RELAXED);
  }
  lock_release(&cpu->lock);
  return granted;
}

void batch_repay(struct resources *resources, size_t bytes) {
  struct cpu *cpu = lock_any_cpu(resources);
  __atomic_fetch_sub(&resources->lent, bytes, __ATOMIC_RELAXED);
  quota_give(&resources->budget, bytes);
  lock_release(&cpu->lock);
}

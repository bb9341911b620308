/* Empties CPU caches, depots and spare slabs. */
#include "cache/drain.h"

#include "cache/cpu_cache.h"
#include "cache/node.h"

static bool in_use(const struct cpu_cache *local) {
  return local->main || local->spare || local->remote || local->active;
}

static void empty_cpu_cache(struct cache *cache, uint32_t cpu) {
  struct cpu_cache *local = cpu_cache_of(cache, cpu);
  sheaf_destroy(cache, local->remote);
  sheaf_destroy(cache, local->spare);
  local->remote = local->spare = NULL;
  if (cpu_cache_seize(cache, cpu)) {
    sheaf_destroy(cache, local->main);
    local->main = NULL;
  }
  node_deactivate(cache, cpu_cache_home(cache, cpu), &local->active);
  local->capacity = 0;
}

struct outcome {
  bool drained; /* objects went back to their slabs */
  bool left;    /* something is still kept */
};

/* Hits leave no trace. So decay stops the stack: if it is in use, a miss soon resets `idle`. */
static void drain_cpu_caches(struct cache *cache, bool all, struct outcome *outcome) {
  struct resources *resources = cache->resources;
  for (uint32_t number = 0; number < resources->cpu_count; number++) {
    struct cpu *cpu = &resources->cpus[number];
    if (!__atomic_load_n(&cpu->used, __ATOMIC_SEQ_CST)) {
      continue;
    }
    struct cpu_cache *local = cpu_cache_of(cache, number);
    lock_acquire(&cpu->lock);
    if (in_use(local) && (all || ++local->idle >= DECAY_STEPS)) {
      empty_cpu_cache(cache, number);
      outcome->drained = true;
    } else if (in_use(local)) {
      cpu_cache_stop(local);
      outcome->left = true;
    }
    lock_release(&cpu->lock);
  }
}

static bool drain(struct cache *cache, bool all) {
  struct outcome outcome = {0};
  drain_cpu_caches(cache, all, &outcome);
  for (uint32_t index = 0; index < cache_nodes(cache); index++) {
    struct node *node = &cache->nodes[index];
    struct cpu *cpu = lock_any_cpu(cache->resources);
    /* Slabs that idle sheaves have just emptied were idle as long. */
    bool all_spares = depot_drain(cache, index, all) || outcome.drained || all;
    lock_acquire(&node->lock);
    size_t spares = node->counts[SLAB_EMPTY];
    node_shed(cache, node, all_spares ? spares : low_water_step(&node->spares, spares));
    outcome.left |= node->counts[SLAB_EMPTY] + node->depot.full.count + node->depot.empty.count > 0;
    lock_release(&node->lock);
    lock_release(&cpu->lock);
  }
  return outcome.left;
}

void cache_drain(struct cache *cache) {
  drain(cache, true);
}

bool cache_decay(struct cache *cache) {
  return drain(cache, false);
}

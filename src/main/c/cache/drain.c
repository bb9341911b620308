/* Taking back what CPUs and nodes keep at hand: all of it, or what has been idle. */
#include "cache/node.h"
#include "cache/slot.h"

static bool in_use(const struct slot *slot) {
  return slot->main || slot->spare || slot->remote || slot->active;
}

static void empty_slot(struct cache *cache, uint32_t cpu) {
  struct slot *slot = slot_of(cache, cpu);
  sheaf_destroy(cache, slot->remote);
  sheaf_destroy(cache, slot->spare);
  slot->remote = slot->spare = NULL;
  if (slot_seize(cache, cpu)) {
    sheaf_destroy(cache, slot->main);
    slot->main = NULL;
  }
  node_deactivate(cache, slot_home(cache, cpu), &slot->active);
  slot->capacity = 0;
}

struct outcome {
  bool drained; /* objects went back to their slabs */
  bool left;    /* something is still kept */
};

/* Hits leave no trace. So decay stops the stack: if it is in use, a miss soon resets `idle`. */
static void drain_slots(struct cache *cache, bool all, struct outcome *outcome) {
  struct host *host = cache->host;
  for (uint32_t number = 0; number < host->cpu_count; number++) {
    struct cpu *cpu = &host->cpus[number];
    if (!__atomic_load_n(&cpu->used, __ATOMIC_SEQ_CST)) {
      continue;
    }
    struct slot *slot = slot_of(cache, number);
    lock_acquire(&cpu->lock);
    if (in_use(slot) && (all || ++slot->idle >= DECAY_STEPS)) {
      empty_slot(cache, number);
      outcome->drained = true;
    } else if (in_use(slot)) {
      slot_stop(slot);
      outcome->left = true;
    }
    lock_release(&cpu->lock);
  }
}

static bool drain(struct cache *cache, bool all) {
  struct outcome outcome = {0};
  drain_slots(cache, all, &outcome);
  for (uint32_t index = 0; index < cache_nodes(cache); index++) {
    struct node *node = &cache->nodes[index];
    struct cpu *cpu = host_lock_any(cache->host);
    /* Slabs that idle sheaves have just emptied were idle as long. */
    bool all_spares = depot_drain(cache, index, all) || outcome.drained || all;
    lock_acquire(&node->lock);
    size_t spares = node->counts[SLAB_EMPTY];
    node_shed(cache, node, all_spares ? spares : ebb_step(&node->spares, spares));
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

/* With the cache drained: a free object with a damaged link has by now spoilt its slab. */
static bool slab_is_spoilt(struct cache *cache, void *object, struct tag tag) {
  struct node *node = &cache->nodes[tag.id & ID_NODE];
  struct cpu *cpu = host_lock_any(cache->host);
  lock_acquire(&node->lock);
  bool spoilt = map_tag(object).id != tag.id || slab_of(object)->state == SLAB_DAMAGED ||
                slab_validate(&cache->geometry, slab_of(object)) != NULL;
  lock_release(&node->lock);
  lock_release(&cpu->lock);
  return spoilt;
}

bool cache_is_free(struct cache *cache, void *object) {
  const struct geometry *geometry = &cache->geometry;
  struct tag tag = map_tag(object);
  uint64_t key = link_key(object, geometry->secret);
  uint64_t value = link_read(slab_link(geometry, object));
  if (likely(!link_is_marked(value, key))) {
    return false;
  }
  if (value == key || slab_place(geometry, value, key) != 0) {
    return true;
  }
  /* Half a link: a free object that was written to, or a user's data that looks like the mark. */
  cache_drain(cache);
  return slab_is_spoilt(cache, object, tag);
}

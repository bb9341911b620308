/* Runs the destructors of retired slabs and releases them. */
#include "reclaim/deferred.h"

#include "cache/life.h"
#include "cache/node.h"
#include "check/checked.h"
#include "check/fault.h"

static void destruct_slab(struct cache *cache, struct slab *slab) {
  if (cache->mode == CACHE_CHECKED) {
    checked_inspect(cache, slab);
  }
  for (size_t index = 0; cache->options.destruct && index < cache->geometry.capacity; index++) {
    void *object = slab_object(&cache->geometry, slab, index);
    if (slab_is_constructed(&cache->geometry, object)) {
      cache->options.destruct(object, cache->options.context);
    }
  }
}

void deferred_run_now(struct cache *cache) {
  if (!exchange(&cache->has_deferred, false)) {
    return;
  }
  void *damage = exchange(&cache->damage, NULL);
  if (damage != NULL) {
    fault_damage(cache, damage);
  }
  for (struct node *node = cache->nodes; node < cache->nodes + cache_nodes(cache); node++) {
    for (struct slab *slab = NULL; (slab = cache_next_retired(cache, node, slab)) != NULL;) {
      destruct_slab(cache, slab);
    }
  }
}

void deferred_destruct_all(struct cache *cache) {
  /* Nothing changes the lists now. A slab is dying only if its thread was lost in a fork. */
  for (uint32_t index = 0; cache_retires_slabs(cache) && index < cache_nodes(cache); index++) {
    for (size_t list = 0; list < NODE_LISTS; list++) {
      list_each(at, node_list(&cache->nodes[index], list)) {
        if (slab_at(at)->state != SLAB_DYING) {
          destruct_slab(cache, slab_at(at));
        }
      }
    }
  }
}

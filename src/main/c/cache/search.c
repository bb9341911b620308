/* Follows a slab's freelist, and reads the sheaves of the CPUs and of the depots. */
#include "cache/search.h"

#include "cache/cpu_cache.h"
#include "cache/node.h"
#include "slab/hollow.h"

/* A damaged slab no longer knows which objects are free, so there the mark must do. */
static bool is_free_in_slab(const struct cache *cache, void *object, struct tag tag) {
  if (map_tag(object).id != tag.id) {
    return true; /* its page has just gone back, which no page of a live object does */
  }
  const struct slab *slab = slab_of(object);
  return slab->state == SLAB_DAMAGED || slab_touches_hollow(&cache->geometry, slab, object) ||
         slab_may_list(&cache->geometry, slab, object);
}

enum search search_slab(struct cache *cache, void *object, struct tag tag) {
  const struct geometry *geometry = &cache->geometry;
  struct node *node = &cache->nodes[tag.id & ID_NODE];
  struct cpu *cpu = node_lock(cache, node);
  enum search result = SEARCH_FREE;
  if (!is_free_in_slab(cache, object, tag)) {
    uint64_t value = link_read(slab_link(geometry, object));
    bool says_listed = slab_place(geometry, value, link_key(object, geometry->secret)) != 0;
    result = says_listed ? SEARCH_LIVE : SEARCH_ON;
  }
  node_unlock(node, cpu);
  return result;
}

static bool is_among(const struct sheaf *sheaf, size_t count, const void *object) {
  for (size_t index = 0; index < count; index++) {
    if (sheaf->objects[index] == object) {
      return true;
    }
  }
  return false;
}

static bool is_in_sheaf(const struct sheaf *sheaf, const void *object) {
  return sheaf != NULL && is_among(sheaf, sheaf->count, object);
}

static bool is_on_cpu(const struct cache *cache, uint32_t cpu, const void *object) {
  const struct cpu_cache *local = cpu_cache_of(cache, cpu);
  (void)cpu_cache_seize(cache, cpu); /* if that fails, at most one hit is still under way */
  return is_among(local->main, cpu_cache_count(local), object) ||
         is_in_sheaf(local->spare, object) || is_in_sheaf(local->remote, object);
}

bool search_everywhere(struct cache *cache, void *object, struct tag tag) {
  struct resources *resources = cache->resources;
  lock_all_cpus(resources);
  bool found = is_free_in_slab(cache, object, tag);
  const struct sheaf *sheaf = cache->nodes[tag.id & ID_NODE].depot.full.top;
  for (; !found && sheaf != NULL; sheaf = sheaf->next) {
    found = is_in_sheaf(sheaf, object);
  }
  for (uint32_t cpu = 0; !found && cpu < resources->cpu_count; cpu++) {
    found = load_relaxed(&resources->cpus[cpu].used) && is_on_cpu(cache, cpu, object);
  }
  unlock_all_cpus(resources);
  return found;
}

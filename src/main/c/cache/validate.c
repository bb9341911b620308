/* Checks a cache's nodes, slabs and sheaves, with every CPU's lock held. */
#include "cache/validate.h"

#include "cache/cpu_cache.h"
#include "cache/node.h"
#include "slab/hollow.h"

struct check {
  struct cache *cache;
  struct text *why;
  size_t budget;
  size_t active; /* slabs that CPU caches hold, and that are not damaged */
};

static bool fits_state(const struct cache *cache, const struct slab *slab, size_t list) {
  uint32_t capacity = cache->geometry.capacity;
  if (list < 2 * (size_t)PARTIAL_LISTS) {
    return slab->state == SLAB_PARTIAL && slab->inuse > 0 && slab->inuse >= slab->floor &&
           slab->inuse + slab->parked < capacity && slab->examined == (list >= PARTIAL_LISTS) &&
           slab->inuse * PARTIAL_LISTS / capacity == list % PARTIAL_LISTS;
  }
  if (slab->state != list - 2 * (size_t)PARTIAL_LISTS) {
    return false;
  }
  switch (slab->state) {
  case SLAB_PARTIAL:
    return false;
  case SLAB_ACTIVE:
    return slab->inuse + slab->parked < capacity;
  case SLAB_HOLLOW:
    return slab->inuse > 0 && slab->parked > 0 && slab->inuse + slab->parked == capacity;
  case SLAB_FULL:
    return slab->inuse == capacity;
  case SLAB_DAMAGED:
    return slab->inuse <= capacity;
  default:
    return slab->inuse == 0 && slab->hollow == 0;
  }
}

static bool is_mapped(const struct slab *slab, uint32_t id) {
  for (const char *at = slab->run.base; at < run_end(&slab->run); at += GRANULE) {
    struct tag tag = map_tag(at);
    if ((tag.id & ~TAG_HOLLOW) != id || tag.first != (uint32_t)(uintptr_t)slab->first ||
        slab_of(at) != slab) {
      return false;
    }
  }
  return slab->run.state == RUN_SLAB;
}

static bool check_slab(struct check *check, struct slab *slab, uint32_t node, size_t list) {
  const struct cache *cache = check->cache;
  void *base = slab->run.base;
  if (!text_expect(check->why, is_mapped(slab, cache->id | node),
                   "the page map does not lead to the slab at %p", base) ||
      !text_expect(check->why, fits_state(cache, slab, list),
                   "the slab at %p, with %u of %u in use, is in the wrong list", base, slab->inuse,
                   cache->geometry.capacity)) {
    return false;
  }
  if (!text_expect(check->why, slab_hollow_is_sound(&cache->geometry, slab, cache->id | node),
                   "the slab at %p miscounts its hollow pages", base)) {
    return false;
  }
  void *broken = slab->state == SLAB_DAMAGED ? NULL : slab_validate(&cache->geometry, slab);
  return text_expect(check->why, broken == NULL,
                     "the freelist of the slab at %p breaks at the free object %p", base, broken);
}

static bool check_node(struct check *check, uint32_t index) {
  struct node *node = &check->cache->nodes[index];
  size_t counts[SLAB_STATES] = {0};
  size_t slabs = 0;
  size_t inuse = 0;
  size_t parked = 0;
  size_t hollow = 0;
  for (size_t list = 0; list < NODE_LISTS; list++) {
    list_each(at, node_list(node, list)) {
      if (!check_slab(check, slab_at(at), index, list)) {
        return false;
      }
      counts[slab_at(at)->state]++;
      inuse += slab_at(at)->inuse;
      parked += slab_at(at)->parked;
      hollow += slab_hollow_bytes(&check->cache->geometry, slab_at(at));
      slabs++;
    }
  }
  bool counted = slabs == node->created - node->released && inuse == node->inuse &&
                 parked == node->parked && hollow == node->hollow_bytes;
  for (size_t state = 0; state < SLAB_STATES; state++) {
    counted = counted && counts[state] == node->counts[state];
  }
  return text_expect(check->why, counted, "its counts differ from its %zu slabs, with %zu in use",
                     slabs, inuse);
}

/* Given to each unlisted object as it is met, so that a second meeting shows. */
static uint64_t seen(uint64_t key) {
  return key ^ (uint64_t)1 << 32;
}

static bool is_own(const struct cache *cache, void *object) {
  struct tag tag = map_tag(object);
  return (tag.id & ~ID_NODE) == cache->id && cache_has_object(cache, tag, object);
}

/* `node` is the one that its objects must be from, or -1 for any. */
static bool check_sheaf(struct check *check, struct sheaf *sheaf, int node) {
  const struct cache *cache = check->cache;
  if (sheaf->count > sheaf->capacity) {
    return text_expect(check->why, false, "a sheaf for %u holds %u", sheaf->capacity, sheaf->count);
  }
  for (size_t i = 0; i < sheaf->count; i++) {
    void *object = sheaf->objects[i];
    if (!is_own(cache, object) || (node >= 0 && (map_tag(object).id & ID_NODE) != (uint32_t)node)) {
      return text_expect(check->why, false, "a sheaf holds %p, which does not belong in it",
                         object);
    }
    link_word *link = slab_link(&cache->geometry, object);
    uint64_t key = link_key(object, sheaf_secret(cache, sheaf));
    if (link_read(link) == key) {
      link_write(link, seen(key));
    } else if (slab_of(object)->state != SLAB_DAMAGED) {
      return text_expect(check->why, false, "the free object %p %s", object,
                         link_read(link) == seen(key) ? "is in sheaves twice"
                                                      : "was written to, or is in use");
    }
  }
  return true;
}

static bool unsee_sheaf(struct check *check, struct sheaf *sheaf, int node) {
  const struct geometry *geometry = &check->cache->geometry;
  (void)node;
  for (size_t i = 0; i < min_size(sheaf->count, sheaf->capacity); i++) {
    void *object = sheaf->objects[i];
    uint64_t key = link_key(object, sheaf_secret(check->cache, sheaf));
    if (is_own(check->cache, object) && link_read(slab_link(geometry, object)) == seen(key)) {
      link_write(slab_link(geometry, object), key);
    }
  }
  check->budget += sheaf_budget(check->cache, sheaf->capacity);
  return true;
}

typedef bool sheaf_visitor(struct check *check, struct sheaf *sheaf, int node);

static bool visit_list(struct check *check, sheaf_visitor *visit, struct sheaf_list *list,
                       int node) {
  size_t count = 0;
  for (struct sheaf *sheaf = list->top; sheaf != NULL; sheaf = sheaf->next, count++) {
    if (!visit(check, sheaf, node)) {
      return false;
    }
  }
  return text_expect(check->why, count == list->count, "a depot miscounts its %zu sheaves", count);
}

static bool visit_sheaves(struct check *check, sheaf_visitor *visit) {
  struct cache *cache = check->cache;
  bool valid = true;
  for (uint32_t cpu = 0; valid && cpu < cache->resources->cpu_count; cpu++) {
    if (load_relaxed(&cache->resources->cpus[cpu].used)) {
      struct cpu_cache *local = cpu_cache_of(cache, cpu);
      int home = (int)cpu_cache_home(cache, cpu);
      valid = (!local->main || visit(check, local->main, home)) &&
              (!local->spare || visit(check, local->spare, home)) &&
              (!local->remote || visit(check, local->remote, -1));
    }
  }
  for (uint32_t node = 0; valid && node < cache_nodes(cache); node++) {
    valid = visit_list(check, visit, &cache->nodes[node].depot.full, (int)node) &&
            visit_list(check, visit, &cache->nodes[node].depot.empty, (int)node);
  }
  return valid;
}

/* Leaves the stacks stopped. One that cannot be seized is taken to be empty. */
static void seize_cpu_caches(struct check *check) {
  struct cache *cache = check->cache;
  for (uint32_t cpu = 0; cpu < cache->resources->cpu_count; cpu++) {
    if (!load_relaxed(&cache->resources->cpus[cpu].used)) {
      continue;
    }
    struct cpu_cache *local = cpu_cache_of(cache, cpu);
    if (!cpu_cache_seize(cache, cpu)) {
      local->main->count = 0;
    }
    if (local->active != NULL) {
      check->budget += cache->geometry.slab_bytes;
      check->active += local->active->state != SLAB_DAMAGED;
    }
  }
}

bool cache_validate(struct cache *cache, size_t *slab_bytes, size_t *budget, struct text *why) {
  struct check check = {.cache = cache, .why = why};
  size_t active = 0;
  size_t bytes = 0;
  seize_cpu_caches(&check);
  for (uint32_t index = 0; index < cache_nodes(cache); index++) {
    if (!check_node(&check, index)) {
      return false;
    }
    const struct node *node = &cache->nodes[index];
    active += node->counts[SLAB_ACTIVE];
    bytes += (node->created - node->released) * cache->geometry.slab_bytes - node->hollow_bytes;
  }
  bool valid = visit_sheaves(&check, check_sheaf);
  visit_sheaves(&check, unsee_sheaf);
  *slab_bytes += bytes;
  *budget += check.budget;
  return valid &&
         text_expect(why, active == check.active, "%zu slabs are active, but CPUs hold %zu", active,
                     check.active) &&
         text_expect(why, cache->held.limit == 0 || load_relaxed(&cache->held.taken) == bytes,
                     "it counts %zu bytes against its limit, but holds %zu",
                     load_relaxed(&cache->held.taken), bytes);
}

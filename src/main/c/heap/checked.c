#include "heap/checked.h"

#include "base/random.h"
#include "cache/node.h"
#include "debug/letters.h"
#include "debug/report.h"
#include "debug/shadow.h"
#include "heap/fault.h"
#include "heap/object.h"
#include "heap/registry.h"

uint32_t checked_letters(const slub_heap *heap, const char *name) {
  uint32_t letters = letters_for(heap->options.debug, name);
  letters |= heap->shadowed ? DEBUG_FREES | DEBUG_ZONES : 0;
  /* Sampling works through the sheaves, so here it tracks every object. */
  return letters != 0 && heap->samples != NULL ? letters | DEBUG_OWNERS : letters;
}

/* An object, with its node locked. */
struct hold {
  struct cpu *cpu;
  struct node *node;
  struct slab *slab; /* NULL if the address is in none of the cache's objects */
  struct checked_object checked;
};

static struct hold hold_node(struct cache *cache, uint32_t node) {
  struct hold hold = {.cpu = lock_any_cpu(cache->resources), .node = &cache->nodes[node]};
  lock_acquire(&hold.node->lock);
  return hold;
}

/* The slab of a bad address may be released at any time, so the tag is read again under the lock.
 */
static struct hold hold_object(struct cache *cache, const void *address) {
  const struct geometry *geometry = &cache->geometry;
  uint32_t id = map_tag(address).id;
  bool own = (id & ~ID_NODE) == cache->id;
  struct hold hold = hold_node(cache, own ? id & ID_NODE : 0);
  struct slab *slab = own && map_tag(address).id == id ? slab_of(address) : NULL;
  size_t index = slab ? (size_t)((const char *)address - slab->first) / geometry->stride : SIZE_MAX;
  if (index < geometry->capacity) {
    hold.slab = slab;
    hold.checked = checked_object_at(geometry, cache->letters, slab, index);
  }
  return hold;
}

/* For an object that the caller has, so that its slab stays. */
static struct hold hold_own(struct cache *cache, const char *object) {
  struct hold hold = hold_node(cache, map_tag(object).id & ID_NODE);
  hold.slab = slab_of(object);
  size_t index = (size_t)(object - hold.slab->first) / cache->geometry.stride;
  hold.checked = checked_object_at(&cache->geometry, cache->letters, hold.slab, index);
  return hold;
}

static void let_go(struct hold hold) {
  lock_release(&hold.node->lock);
  lock_release(&hold.cpu->lock);
}

static bool check(struct cache *cache, struct hold hold, struct finding *finding) {
  bool intact = zones_check(hold.checked, finding);
  if (!intact) {
    node_move(cache, hold.node, hold.slab, SLAB_DAMAGED);
  }
  return intact;
}

static struct track this_call(struct cache *cache) {
  return cache->letters & DEBUG_OWNERS
             ? track_capture(&heap_of(cache)->runtime, current_cpu(cache->resources))
             : (struct track){0};
}

static void report(struct cache *cache, const struct finding *finding, const struct track *call) {
  slub_heap *heap = heap_of(cache);
  struct report report;
  report_open(&report);
  report_damage(&heap->runtime, cache->name, finding, &report.text);
  track_describe(&heap->runtime, "Found", call, &report.text);
  fault_report(heap, SLUB_FAULT_CORRUPTION, finding->object, report.text.bytes);
  report_close(&report);
}

static void trace(struct cache *cache, const char *call, const void *object, size_t size,
                  const struct track *track) {
  if (cache->letters & DEBUG_TRACE) {
    report_trace(&heap_of(cache)->runtime, cache->name, call, object, size, track);
  }
}

static bool must_fail(slub_heap *heap) {
  uint64_t call = __atomic_add_fetch(&heap->calls_that_may_fail, 1, __ATOMIC_RELAXED);
  return random_at(heap->options.seed, call) % MILLION < heap->options.fail;
}

/* Makes an object live that has just left its slab. If it is damaged, it goes back there. */
static bool begin_life(struct cache *cache, void *object, size_t size, const struct track *call) {
  struct finding finding;
  struct hold hold = hold_own(cache, object);
  bool intact = check(cache, hold, &finding);
  if (intact) {
    zones_allocate(hold.checked, size);
    hold.checked.record->allocated = *call;
  }
  let_go(hold);
  if (!intact) {
    object_free(cache, object, map_tag(object));
    report(cache, &finding, call);
  }
  return intact;
}

void *checked_alloc(slub_cache *alias, int node, size_t size) {
  struct cache *cache = alias->cache;
  int saved = errno;
  if ((cache->letters & DEBUG_FAIL) && must_fail(alias->heap)) {
    return refuse(ENOMEM);
  }
  struct track call = this_call(cache);
  struct taken taken;
  void *object;
  do {
    object = object_take(alias, node, &taken);
  } while (object != NULL && !begin_life(cache, object, size, &call));
  if (object == NULL) {
    return NULL;
  }
  if (taken.raw && !object_construct(cache, object)) {
    struct hold hold = hold_own(cache, object);
    zones_free(hold.checked);
    let_go(hold);
    return object_abandon(cache, object);
  }
  trace(cache, "alloc", object, size, &call);
  errno = saved;
  return object;
}

bool checked_free(struct cache *cache, void *object) {
  int saved = errno;
  struct track call = this_call(cache);
  struct finding finding;
  struct hold hold = hold_object(cache, object);
  if (hold.slab == NULL || hold.checked.object != object ||
      hold.checked.record->life != LIFE_LIVE) {
    let_go(hold);
    return false;
  }
  size_t size = hold.checked.record->size;
  bool intact = check(cache, hold, &finding);
  zones_free(hold.checked);
  hold.checked.record->freed = call;
  let_go(hold);
  trace(cache, "free", object, size, &call);
  object_free(cache, object, map_tag(object));
  if (!intact) {
    report(cache, &finding, &call);
  }
  errno = saved;
  return true;
}

bool checked_verify(struct cache *cache, void *object) {
  struct finding finding;
  struct hold hold = hold_object(cache, object);
  bool intact = hold.slab == NULL || check(cache, hold, &finding);
  let_go(hold);
  if (!intact) {
    struct track call = this_call(cache);
    report(cache, &finding, &call);
  }
  return intact;
}

bool checked_record(struct cache *cache, const void *address, struct record *record) {
  struct hold hold = hold_object(cache, address);
  if (hold.slab != NULL) {
    *record = *hold.checked.record;
  }
  let_go(hold);
  return hold.slab != NULL && record->life != LIFE_FRESH;
}

/* In a slab that is set aside, free objects may bear more marks of the fault already reported. */
static bool check_slab(struct cache *cache, struct slab *slab, struct finding *finding) {
  for (size_t index = 0; index < cache->geometry.capacity; index++) {
    struct checked_object checked =
        checked_object_at(&cache->geometry, cache->letters, slab, index);
    if ((slab->state != SLAB_DAMAGED || checked.record->life == LIFE_LIVE) &&
        !zones_check(checked, finding)) {
      return false;
    }
  }
  return true;
}

void checked_inspect(struct cache *cache, struct slab *slab) {
  struct finding finding;
  struct hold hold = hold_own(cache, slab->first);
  bool intact = check_slab(cache, slab, &finding);
  for (size_t index = 0; index < cache->geometry.capacity; index++) {
    struct checked_object checked =
        checked_object_at(&cache->geometry, cache->letters, slab, index);
    if (checked.record->life == LIFE_LIVE) {
      shadow_freed(checked.object, cache->geometry.margin);
    }
  }
  shadow_allow(slab->run.base, slab->run.size);
  let_go(hold);
  if (!intact) {
    finding.released = true;
    report(cache, &finding, &(struct track){0});
  }
}

static bool check_node(struct cache *cache, uint32_t node, struct finding *finding) {
  struct hold hold = hold_node(cache, node);
  for (size_t list = 0; list < NODE_LISTS && hold.slab == NULL; list++) {
    list_each(at, node_list(hold.node, list)) {
      if (slab_at(at)->state != SLAB_DYING && !check_slab(cache, slab_at(at), finding)) {
        hold.slab = slab_at(at);
        node_move(cache, hold.node, hold.slab, SLAB_DAMAGED);
        break;
      }
    }
  }
  let_go(hold);
  return hold.slab == NULL;
}

bool checked_validate(slub_heap *heap, struct text *why) {
  bool valid = true;
  struct visit visit = {0};
  for (struct cache *cache; (cache = visit_next(heap, &visit)) != NULL;) {
    for (uint32_t node = 0; valid && cache->letters != 0 && node < cache_nodes(cache); node++) {
      struct finding finding;
      if (!check_node(cache, node, &finding)) {
        report_damage(&heap->runtime, cache->name, &finding, why);
        valid = false;
      }
    }
  }
  return valid;
}

/* Keeps the records of checked objects, and checks their bytes under the node's lock. */
#include "check/checked.h"

#include "base/random.h"
#include "cache/node.h"
#include "check/fault.h"
#include "debug/report.h"
#include "debug/shadow.h"
#include "heap/visit.h"
#include "options/letters.h"

void checked_warn_of_patterns(slub_heap *heap) {
  letters_warn_of_patterns(heap->options.debug, exchange(&heap->patterns_matched, UINT64_MAX));
}

uint32_t checked_letters(slub_heap *heap, const char *name) {
  __atomic_fetch_or(&heap->patterns_matched, letters_matching(heap->options.debug, name),
                    __ATOMIC_RELAXED);
  uint32_t letters = letters_for(heap->options.debug, name);
  return letters | (heap->shadowed ? DEBUG_FREES | DEBUG_ZONES : 0);
}

/* An object, with its node locked. */
struct hold {
  struct cpu *cpu;
  struct node *node;
  struct slab *slab; /* NULL if the address is in none of the cache's objects */
  struct checked_object checked;
};

static struct hold hold_node(struct cache *cache, uint32_t index) {
  struct node *node = &cache->nodes[index];
  return (struct hold){.cpu = node_lock(cache, node), .node = node};
}

/* The slab of a bad address may be released at any time, so the tag is read again under the lock.
 */
static struct hold hold_object(struct cache *cache, const void *address, struct tag tag) {
  const struct geometry *geometry = &cache->geometry;
  uint32_t id = tag.id;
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

static void unlock(struct hold hold) {
  node_unlock(hold.node, hold.cpu);
}

static bool check(struct cache *cache, struct hold hold, struct finding *finding) {
  bool intact = zones_check(hold.checked, finding);
  if (!intact) {
    node_move(cache, hold.node, hold.slab, SLAB_DAMAGED);
  }
  return intact;
}

struct track checked_call(struct cache *cache) {
  return cache->letters & DEBUG_OWNERS
             ? track_capture(&heap_of(cache)->runtime, known_cpu(current_cpu(cache->resources)))
             : (struct track){0};
}

void checked_report(struct cache *cache, const struct finding *finding, const struct track *call) {
  slub_heap *heap = heap_of(cache);
  struct report report;
  report_open(&report);
  report_damage(&heap->runtime, cache->name, finding, &report.text);
  track_describe(&heap->runtime, "Found", call, &report.text);
  fault_report(heap, SLUB_FAULT_CORRUPTION, finding->object, report.text.bytes);
  report_close(&report);
}

void checked_trace(struct cache *cache, const char *call, const void *object, size_t size,
                   const struct track *track) {
  if (cache->letters & DEBUG_TRACE) {
    report_trace(&heap_of(cache)->runtime, cache->name, call, object, size, track);
  }
}

bool checked_must_fail(const struct cache *cache) {
  slub_heap *heap = heap_of(cache);
  if (!(cache->letters & DEBUG_FAIL)) {
    return false;
  }
  uint64_t call = __atomic_add_fetch(&heap->calls_that_may_fail, 1, __ATOMIC_RELAXED);
  return random_at(heap->options.seed, call) % MILLION < heap->options.fail;
}

bool checked_begin_life(struct cache *cache, void *object, size_t size, const struct track *call,
                        struct finding *finding) {
  struct hold hold = hold_own(cache, object);
  bool intact = check(cache, hold, finding);
  if (intact) {
    zones_allocate(hold.checked, size);
    hold.checked.record->allocated = *call;
  }
  unlock(hold);
  return intact;
}

void checked_cancel_life(struct cache *cache, void *object) {
  struct hold hold = hold_own(cache, object);
  zones_free(hold.checked);
  unlock(hold);
}

size_t checked_end_life(struct cache *cache, void *address, struct tag tag,
                        const struct track *call, struct finding *finding) {
  struct hold hold = hold_object(cache, address, tag);
  size_t size = 0;
  finding->object = NULL;
  if (hold.slab != NULL && hold.checked.object == address &&
      hold.checked.record->life == LIFE_LIVE) {
    size = hold.checked.record->size;
    check(cache, hold, finding);
    zones_free(hold.checked);
    hold.checked.record->freed = *call;
  }
  unlock(hold);
  return size;
}

bool checked_verify(struct cache *cache, void *object) {
  struct finding finding;
  struct hold hold = hold_object(cache, object, map_tag(object));
  bool intact = hold.slab == NULL || check(cache, hold, &finding);
  unlock(hold);
  if (!intact) {
    struct track call = checked_call(cache);
    checked_report(cache, &finding, &call);
  }
  return intact;
}

bool checked_record(struct cache *cache, const void *address, struct record *record) {
  struct hold hold = hold_object(cache, address, map_tag(address));
  if (hold.slab != NULL) {
    *record = *hold.checked.record;
  }
  unlock(hold);
  return hold.slab != NULL && record->life != LIFE_FRESH;
}

size_t checked_size(struct cache *cache, void *block, struct tag tag) {
  struct record record;
  bool live = cache_has_object(cache, tag, block) && checked_record(cache, block, &record) &&
              record.life == LIFE_LIVE;
  return live ? record.size : 0;
}

size_t checked_size_unlocked(const struct cache *cache, const char *block) {
  struct slab *slab = slab_of(block);
  size_t index = (size_t)(block - slab->first) / cache->geometry.stride;
  return checked_object_at(&cache->geometry, cache->letters, slab, index).record->size;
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
  unlock(hold);
  if (!intact) {
    finding.released = true;
    checked_report(cache, &finding, &(struct track){0});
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
  unlock(hold);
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

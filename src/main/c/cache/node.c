/* Files a cache's slabs in their node's lists as objects leave and return. */
#include "cache/node.h"

#include "debug/shadow.h"
#include "page/allocate.h"
#include "slab/hollow.h"

/* Objects that return to their slabs have mostly left the processor's cache, so ask early. */
#define GIVE_AHEAD 16

void node_init(struct node *node) {
  for (size_t list = 0; list < NODE_LISTS; list++) {
    list_init(node_list(node, list));
  }
}

void node_move(struct cache *cache, struct node *node, struct slab *slab, enum slab_state state) {
  struct link *list = &node->lists[state];
  uint32_t capacity = cache->geometry.capacity;
  slab->floor = state == SLAB_FULL ? capacity : 0;
  if (state == SLAB_PARTIAL) {
    uint32_t rank = slab->inuse * PARTIAL_LISTS / capacity;
    list = &node->partial[rank];
    slab->floor = (uint32_t)max_size(1, (rank * capacity + PARTIAL_LISTS - 1) / PARTIAL_LISTS);
  }
  if (state == SLAB_HOLLOW) {
    slab->floor = slab->inuse;
  }
  if (slab->state != SLAB_PARTIAL && slab->state != SLAB_HOLLOW) {
    slab->used_at = node->step;
  }
  if (unlikely(slab->unpurged) && state != SLAB_HOLLOW) {
    slab_purge(&cache->geometry, slab); /* it leaves the lists that cache_purge_thinned walks */
  }
  slab->examined = false;
  list_remove(&slab->run.link);
  list_push(list, &slab->run.link);
  node->counts[slab->state]--;
  node->counts[state]++;
  slab->state = (uint8_t)state;
}

void node_forget(struct cache *cache, struct node *node, struct slab *slab) {
  list_remove(&slab->run.link);
  node->counts[slab->state]--;
  node->inuse -= slab->inuse;
  size_t hollow = slab_hollow_bytes(&cache->geometry, slab);
  node->parked -= slab->parked;
  node->hollow_bytes -= hollow;
  node->target = node->target == slab ? NULL : node->target;
  node->released++;
  cache_uncharge(cache, cache->geometry.slab_bytes - hollow);
}

void node_release(struct cache *cache, struct node *node, struct slab *slab) {
  node_forget(cache, node, slab);
  slab_release(&cache->geometry, node_pages(cache, node), slab);
}

static void set_aside(struct cache *cache, struct node *node, struct slab *slab, void *object) {
  node_move(cache, node, slab, SLAB_DAMAGED);
  cache_note_damage(cache, object);
}

/* The count alone will not do: an object that came back twice takes it to 0 under a live one. */
static void discard(struct cache *cache, struct node *node, struct slab *slab) {
  void *unlisted = slab_find_unlisted(&cache->geometry, slab);
  if (unlikely(unlisted != NULL)) {
    set_aside(cache, node, slab, unlisted);
  } else if (!cache_retires_slabs(cache)) {
    node_release(cache, node, slab);
  } else {
    /* Destructors may not run under a lock, so the slab waits for the caller to drop it. */
    node_move(cache, node, slab, SLAB_RETIRED);
    store_release(&cache->has_deferred, true);
  }
}

void node_shed(struct cache *cache, struct node *node, size_t count) {
  for (; count > 0 && node->counts[SLAB_EMPTY] > 0; count--) {
    discard(cache, node, slab_at(node->lists[SLAB_EMPTY].previous));
  }
  low_water_note(&node->spares, node->counts[SLAB_EMPTY]);
}

void node_file(struct cache *cache, struct node *node, struct slab *slab) {
  if (slab->inuse == cache->geometry.capacity) {
    node_move(cache, node, slab, SLAB_FULL);
  } else if (slab->inuse > 0) {
    node_move(cache, node, slab, slab_listed(&cache->geometry, slab) ? SLAB_PARTIAL : SLAB_HOLLOW);
  } else if (slab->hollow == 0 &&
             (slab->state == SLAB_EMPTY || node->counts[SLAB_EMPTY] < SPARE_SLABS)) {
    node_move(cache, node, slab, SLAB_EMPTY);
  } else {
    discard(cache, node, slab);
  }
}

struct slab *node_fullest(struct node *node) {
  for (size_t rank = PARTIAL_LISTS; rank-- > 0;) {
    struct link *list =
        list_empty(&node->partial[rank]) ? &node->examined[rank] : &node->partial[rank];
    if (!list_empty(list)) {
      return slab_at(list->next);
    }
  }
  return NULL;
}

static struct slab *choose(struct node *node) {
  struct slab *slab = node_fullest(node);
  return slab == NULL && node->counts[SLAB_EMPTY] > 0 ? slab_at(node->lists[SLAB_EMPTY].next)
                                                      : slab;
}

/* Drops node->lock meanwhile: touching new pages is slow. */
static struct slab *grow(struct cache *cache, struct node *node, bool insist,
                         struct delivery *delivery) {
  const struct geometry *geometry = &cache->geometry;
  if (!cache_charge(cache, geometry->slab_bytes)) {
    return NULL;
  }
  uint32_t id = cache->id | (uint32_t)(node - cache->nodes);
  uint32_t colour = (uint32_t)node->created;
  lock_release(&node->lock);
  struct slab *slab = slab_create(geometry, node_pages(cache, node), id, colour, insist, delivery);
  lock_acquire(&node->lock);
  if (slab != NULL) {
    if (cache->letters != 0) {
      shadow_forbid(slab->run.base, slab->run.size);
    }
    slab->state = SLAB_EMPTY;
    slab->floor = 0;
    list_push(&node->lists[SLAB_EMPTY], &slab->run.link);
    node->counts[SLAB_EMPTY]++;
    node->created++;
    node->inuse += slab->inuse;
  } else {
    cache_uncharge(cache, geometry->slab_bytes);
  }
  return slab;
}

bool node_refill(struct cache *cache, struct node *node, struct slab *slab, bool insist) {
  void *unparked = slab_find_unparked(&cache->geometry, slab);
  if (unlikely(unparked != NULL)) {
    set_aside(cache, node, slab, unparked);
    return false;
  }
  size_t bytes = slab_hollow_bytes(&cache->geometry, slab);
  if (!cache_charge(cache, bytes)) {
    return false;
  }
  if (!pages_refill_hollow(node_pages(cache, node), bytes, insist)) {
    cache_uncharge(cache, bytes);
    return false;
  }
  node->parked -= slab->parked;
  node->hollow_bytes -= bytes;
  slab_refill(&cache->geometry, slab);
  return true;
}

static struct slab *refill_or_grow(struct cache *cache, struct node *node, bool insist,
                                   struct delivery *delivery) {
  while (node->counts[SLAB_HOLLOW] > 0) {
    struct slab *slab = slab_at(node->lists[SLAB_HOLLOW].next);
    bool refilled = node_refill(cache, node, slab, insist);
    if (slab->state != SLAB_DAMAGED) {
      return refilled ? slab : NULL;
    }
  }
  return grow(cache, node, insist, delivery);
}

bool node_take_from(struct cache *cache, struct node *node, struct slab *slab,
                    struct delivery *delivery) {
  node->inuse -= slab->inuse;
  slab_take(&cache->geometry, slab, delivery);
  node->inuse += slab->inuse;
  slab->used_at = node->step;
  if (unlikely(delivery->damage != NULL)) {
    set_aside(cache, node, slab, delivery->damage);
  }
  return delivery->damage == NULL;
}

void node_take(struct cache *cache, uint32_t index, struct slab **active, struct delivery *delivery,
               bool insist) {
  struct node *node = &cache->nodes[index];
  struct slab *current = active ? *active : NULL;
  bool charged = current != NULL;
  lock_acquire(&node->lock);
  while (delivery->count < delivery->wanted) {
    struct slab *slab = current && current->state == SLAB_ACTIVE ? current : choose(node);
    /* Taking only a part of a freelist is slow, since each link must be followed. So a delivery
     * that is half full already ends here. */
    if (slab != NULL && slab != current && delivery->count > delivery->wanted / 2 &&
        slab_listed(&cache->geometry, slab) > delivery->wanted - delivery->count) {
      break;
    }
    current = NULL;
    if (slab == NULL &&
        (delivery->count > 0 || (slab = refill_or_grow(cache, node, insist, delivery)) == NULL)) {
      break;
    }
    if (unlikely(!node_take_from(cache, node, slab, delivery))) {
      continue;
    }
    if (active != NULL && slab_listed(&cache->geometry, slab) > 0 &&
        (charged || budget_take_optional(cache->resources, cache->geometry.slab_bytes))) {
      charged = true;
      current = slab;
      node_move(cache, node, slab, SLAB_ACTIVE);
    } else {
      node_file(cache, node, slab);
    }
  }
  low_water_note(&node->spares, node->counts[SLAB_EMPTY]);
  lock_release(&node->lock);
  if (active != NULL) {
    *active = current;
  }
  if (charged && current == NULL) {
    quota_give(&cache->resources->budget, cache->geometry.slab_bytes);
  }
}

void node_deactivate(struct cache *cache, uint32_t index, struct slab **active) {
  if (*active == NULL) {
    return;
  }
  struct node *node = &cache->nodes[index];
  lock_acquire(&node->lock);
  if ((*active)->state == SLAB_ACTIVE) {
    node_file(cache, node, *active);
  }
  lock_release(&node->lock);
  *active = NULL;
  quota_give(&cache->resources->budget, cache->geometry.slab_bytes);
}

/*
 * An object with a wrong link was written to after its free, or freed twice. Then it may have an
 * owner again, so it is left as it is.
 */
static void give_one(struct cache *cache, struct node *node, char *object, uint64_t secret,
                     uint32_t raw) {
  struct slab *slab = slab_of(object);
  link_word *link = slab_link(&cache->geometry, object);
  bool parked = unlikely(slab->hollow != 0) && slab_touches_hollow(&cache->geometry, slab, object);
  bool intact = link_read(link) == link_key(object, secret) && !parked;
  if (likely(intact && slab->inuse > 0)) {
    slab_put(slab, object, link, link_key(object, cache->geometry.secret), raw);
    node->inuse--;
    if (unlikely(slab->inuse < slab->floor)) {
      node_file(cache, node, slab);
    }
  } else if (slab->state == SLAB_RETIRED || slab->state == SLAB_DYING) {
    cache_note_damage(cache, object);
  } else if (!intact || slab->state != SLAB_DAMAGED) {
    node->inuse -= slab->inuse > 0;
    slab->inuse -= slab->inuse > 0;
    set_aside(cache, node, slab, object);
  }
}

void node_give(struct cache *cache, void *const *objects, size_t count, uint64_t secret,
               uint32_t raw) {
  cache_note_change(cache);
  for (size_t done = 0; done < count;) {
    uint32_t id = map_tag(objects[done]).id;
    if (unlikely((id & ~ID_NODE) != cache->id)) {
      cache_note_damage(cache,
                        objects[done++]); /* a second copy, and the slab left with the first */
      continue;
    }
    struct node *node = &cache->nodes[id & ID_NODE];
    lock_acquire(&node->lock);
    for (; done < count && map_tag(objects[done]).id == id; done++) {
      __builtin_prefetch(objects[min_size(done + GIVE_AHEAD, count - 1)], 1);
      give_one(cache, node, objects[done], secret, raw);
    }
    lock_release(&node->lock);
  }
}

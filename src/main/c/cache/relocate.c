/* Chooses whether an object moves, and where to. */
#include "cache/relocate.h"

#include "cache/node.h"

/* True if the slab is under three quarters full, and the others have room for all that is in it. */
static bool is_worth_emptying(const struct cache *cache, const struct node *node,
                              const struct slab *slab) {
  size_t capacity = cache->geometry.capacity;
  size_t slabs = node->created - node->released - node->counts[SLAB_EMPTY];
  return slab->state != SLAB_DAMAGED && slab->inuse < capacity - capacity / 4 &&
         slabs * capacity - node->inuse >= capacity;
}

/* One slab stays the target until it is full, or a pass would leave objects behind in several. */
static struct slab *choose_target(struct node *node, struct slab *source) {
  struct slab *target = node->target;
  if (target == NULL || (target->state != SLAB_PARTIAL && target->state != SLAB_HOLLOW)) {
    target = node_fullest(node);
    if (target == NULL && node->counts[SLAB_HOLLOW] > 0) {
      target = slab_at(node->lists[SLAB_HOLLOW].next);
    }
    bool stays = source->state != SLAB_ACTIVE && (target == NULL || target->inuse <= source->inuse);
    node->target = target = stays ? source : target;
  }
  return target;
}

void *cache_find_better_place(struct cache *cache, const void *object, struct tag tag) {
  struct node *node = &cache->nodes[tag.id & ID_NODE];
  struct slab *source = slab_of(object);
  void *place = NULL;
  struct delivery one = {.objects = &place, .wanted = 1, .secret = cache->geometry.secret};
  struct cpu *cpu = node_lock(cache, node);
  struct slab *target = is_worth_emptying(cache, node, source) ? choose_target(node, source) : NULL;
  if (target != NULL && target != source &&
      (target->state != SLAB_HOLLOW || node_refill(cache, node, target, false)) &&
      node_take_from(cache, node, target, &one)) {
    node_file(cache, node, target);
  }
  node_unlock(node, cpu);
  return place;
}

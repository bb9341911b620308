/* Goes through the partial slabs that have had a free since they were last thinned. */
#include "cache/thin.h"

#include "cache/node.h"
#include "page/allocate.h"
#include "slab/hollow.h"

/* With more objects in use than this for each page, a slab seldom has a free one. */
#define SPARSE_OBJECTS 3

static bool is_due(const struct cache *cache, const struct node *node, const struct slab *slab,
                   enum thinning which) {
  if (which == THIN_IDLE) {
    return node->step - slab->used_at >= DECAY_STEPS;
  }
  return which == THIN_ALL ||
         slab->inuse <= SPARSE_OBJECTS * cache->geometry.slab_bytes / os_page_size();
}

static void thin(struct cache *cache, struct node *node, struct slab *slab, size_t rank,
                 bool purge) {
  node->parked -= slab->parked;
  size_t bytes = slab_thin(&cache->geometry, slab);
  node->parked += slab->parked;
  if (purge) {
    slab_purge(&cache->geometry, slab);
  }
  node->unpurged |= slab->unpurged;
  if (bytes != 0) {
    node->hollow_bytes += bytes;
    cache_uncharge(cache, bytes);
    pages_note_hollow(node_pages(cache, node), bytes);
  }
  if (slab_listed(&cache->geometry, slab) == 0) {
    node_move(cache, node, slab, SLAB_HOLLOW);
    return;
  }
  list_remove(&slab->run.link);
  list_push(&node->examined[rank], &slab->run.link);
  slab->examined = true;
  slab->floor = slab->inuse;
}

/* Takes slabs from the end of a list, and puts those that are not due back at its start. */
static bool thin_list(struct cache *cache, struct node *node, size_t rank, enum thinning which) {
  struct link *list = &node->partial[rank];
  const struct slab *first_passed = NULL;
  for (size_t left = SIZE_MAX; left > 0;) {
    /* The locks are dropped after each slab, so that no miss waits long. */
    struct cpu *cpu = node_lock(cache, node);
    left = list_empty(list) || slab_at(list->previous) == first_passed
               ? 0
               : min_size(left, node->counts[SLAB_PARTIAL]);
    if (left > 0) {
      struct slab *slab = slab_at(list->previous);
      left--;
      if (is_due(cache, node, slab, which)) {
        thin(cache, node, slab, rank,
             which != THIN_IDLE || cache->resources->source.held.limit != SIZE_MAX);
      } else {
        list_remove(&slab->run.link);
        list_push(list, &slab->run.link);
        first_passed = first_passed ? first_passed : slab;
      }
    }
    node_unlock(node, cpu);
  }
  return first_passed != NULL;
}

/* Counts a step of decay, and returns how many partial slabs there are. */
static size_t begin(const struct cache *cache, struct node *node, enum thinning which) {
  struct cpu *cpu = node_lock(cache, node);
  node->step += which == THIN_IDLE;
  size_t partial = node->counts[SLAB_PARTIAL];
  node_unlock(node, cpu);
  return partial;
}

bool cache_thin(struct cache *cache, enum thinning which) {
  if (!cache_is_plain(cache) || cache->geometry.slab_bytes == os_page_size()) {
    return false;
  }
  bool passed = false;
  for (struct node *node = cache->nodes; node < cache->nodes + cache_nodes(cache); node++) {
    size_t partial = begin(cache, node, which);
    for (size_t rank = 0; partial > 0 && rank < PARTIAL_LISTS; rank++) {
      passed |= thin_list(cache, node, rank, which);
    }
  }
  return passed;
}

/* Purges each slab of a list, dropping the locks after each. False if it may have missed some. */
static bool purge_list(struct cache *cache, struct node *node, struct link *list) {
  const struct slab *first = NULL;
  bool done = false;
  for (size_t left = SIZE_MAX; !done && left > 0; left--) {
    struct cpu *cpu = node_lock(cache, node);
    left = min_size(left, node->counts[SLAB_PARTIAL] + node->counts[SLAB_HOLLOW] + 1);
    done = list_empty(list) || slab_at(list->previous) == first;
    if (!done) {
      struct slab *slab = slab_at(list->previous);
      first = first ? first : slab;
      slab_purge(&cache->geometry, slab);
      list_remove(&slab->run.link);
      list_push(list, &slab->run.link);
    }
    node_unlock(node, cpu);
  }
  return done;
}

static bool swap_unpurged(struct cache *cache, struct node *node, bool unpurged) {
  struct cpu *cpu = node_lock(cache, node);
  bool was = node->unpurged;
  node->unpurged = unpurged;
  node_unlock(node, cpu);
  return was;
}

bool cache_purge_thinned(struct cache *cache) {
  bool left = false;
  for (struct node *node = cache->nodes; node < cache->nodes + cache_nodes(cache); node++) {
    if (swap_unpurged(cache, node, false)) {
      bool done = purge_list(cache, node, &node->lists[SLAB_HOLLOW]);
      for (size_t rank = 0; rank < PARTIAL_LISTS; rank++) {
        done &= purge_list(cache, node, &node->examined[rank]);
      }
      if (!done) {
        swap_unpurged(cache, node, true);
        left = true;
      }
    }
  }
  return left;
}

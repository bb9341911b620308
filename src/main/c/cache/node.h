/* A cache's slabs on each node, and their changes of state. The caller holds some CPU's lock. */
#pragma once

#include "cache/cache.h"

void node_init(struct node *node);

/*
 * Fills a delivery from the active slab, then from partial and empty ones; only if they give
 * nothing, from a new slab. `active` is the CPU's, or NULL to leave none active.
 */
void node_take(struct cache *cache, uint32_t index, struct slab **active, struct delivery *delivery,
               bool insist);

/* Returns objects, whose keys have `secret`, to their slabs on any node. `raw` is 0 or PLACE_RAW.
 */
void node_give(struct cache *cache, void *const *objects, size_t count, uint64_t secret,
               uint32_t raw);

void node_deactivate(struct cache *cache, uint32_t index, struct slab **active);

/* For a caller that holds no lock: takes some CPU's, which it returns, and then the node's. */
INLINE struct cpu *node_lock(const struct cache *cache, struct node *node) {
  struct cpu *cpu = lock_any_cpu(cache->resources);
  lock_acquire(&node->lock);
  return cpu;
}

INLINE void node_unlock(struct node *node, struct cpu *cpu) {
  lock_release(&node->lock);
  lock_release(&cpu->lock);
}

/* The rest want node->lock as well. */

/* Moves a slab to the list for `state`. */
void node_move(struct cache *cache, struct node *node, struct slab *slab, enum slab_state state);

/* Puts a slab that no CPU allocates from where its counts say. */
void node_file(struct cache *cache, struct node *node, struct slab *slab);

/* The fullest partial slab, so that sparse ones get the chance to empty; or NULL. */
struct slab *node_fullest(struct node *node);

/* Gives a slab its hollow parts back, and leaves it to be filed. False if a limit refuses, or if
 * it was damaged: then it is set aside. */
bool node_refill(struct cache *cache, struct node *node, struct slab *slab, bool insist);

/* Adds listed objects of a slab to a delivery. False if it was damaged: then it is set aside. */
bool node_take_from(struct cache *cache, struct node *node, struct slab *slab,
                    struct delivery *delivery);

/* Takes a slab off the node's books, and leaves its pages to the caller. */
void node_forget(struct cache *cache, struct node *node, struct slab *slab);

void node_release(struct cache *cache, struct node *node, struct slab *slab);

/* Releases, or retires, up to `count` spare slabs. */
void node_shed(struct cache *cache, struct node *node, size_t count);

/* Every list of a node, for walks over all its slabs. */
#define NODE_LISTS (2 * PARTIAL_LISTS + SLAB_STATES)

INLINE struct link *node_list(struct node *node, size_t list) {
  if (list < 2 * (size_t)PARTIAL_LISTS) {
    return list < PARTIAL_LISTS ? &node->partial[list] : &node->examined[list - PARTIAL_LISTS];
  }
  return &node->lists[list - 2 * (size_t)PARTIAL_LISTS];
}

INLINE struct pages *node_pages(const struct cache *cache, const struct node *node) {
  return &cache->resources->pages[node - cache->nodes];
}

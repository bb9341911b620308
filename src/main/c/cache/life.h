/* A cache's life, from creation to disposal. */
#pragma once

#include "cache/cache.h"

/* `node` is as in struct cache. A size class brings its own column. NULL if out of memory. */
struct cache *cache_create(struct resources *resources, const struct geometry *geometry,
                           const slub_cache_options *options, int node, struct stack *class_column);

/* The steps of closing, in order. Only hits may overlap the first two. */
void cache_finish(struct cache *cache);  /* stops and drains it; the caller then runs destructors */
void cache_close(struct cache *cache);   /* gives its memory back; under heap->lock */
void cache_dispose(struct cache *cache); /* under heap->lock */

/*
 * Releases `destructed`, whose destructors have run, unless it is NULL. Then claims the node's next
 * retired slab for the caller, or returns NULL. No lock held.
 */
struct slab *cache_next_retired(struct cache *cache, struct node *node, struct slab *destructed);

/*
 * Checked caches: those with a debug letter, and all under a sanitizer. They have no sheaves, so
 * every hit misses, and the calls that follow come here. No lock held.
 */
#pragma once

#include "debug/zones.h"
#include "heap/heap.h"

/* The letters for a cache of this name; 0 if it is not checked. */
uint32_t checked_letters(const slub_heap *heap, const char *name);

/* As object_alloc. `size` is what the caller asked for, and at least 1. */
void *checked_alloc(slub_cache *alias, int node, size_t size);

/* These take any address whose tag named the cache. False if no live object starts there. */
bool checked_free(struct cache *cache, void *object);

/* For a live object. False, after a fault, if its red zones were overwritten. */
bool checked_verify(struct cache *cache, void *object);

/* Copies the record of the object around the address. False if there is none. */
bool checked_record(struct cache *cache, const void *address, struct record *record);

/* For cache->inspect. */
void checked_inspect(struct cache *cache, struct slab *slab);

/* Checks all objects of the heap's checked caches. False, with a report, at the first damage. */
bool checked_validate(slub_heap *heap, struct text *why);

/* An alias: one name under which users know a cache. */
#pragma once

#include "heap/heap.h"

/* Merged caches are one cache with several aliases. */
struct slub_cache {
  struct front front;  /* a copy of the cache's; its `cache` is NULL once this alias is closed */
  struct cache *cache; /* constant, like the rest but where said */
  slub_heap *heap;
  struct link link;   /* heap->lock; in `aliases`, then in `closed` */
  struct front *copy; /* heap->lock; a managed runtime's, or NULL */
  size_t size;
  char name[SLUB_NAME_MAX + 1];
};

INLINE slub_cache *alias_at(struct link *link) {
  return container_of(link, slub_cache, link);
}

/* True for the one open alias under whose name its cache is listed. Under heap->lock. */
INLINE bool alias_is_oldest(const slub_cache *alias) {
  struct link *at = alias->heap->aliases.next;
  while (alias->cache->aliases > 1 && alias_at(at)->cache != alias->cache) {
    at = at->next;
  }
  return alias->cache->aliases == 1 || at == &alias->link;
}

/* The name of the oldest open alias of the cache with this id, in quotes. */
void alias_add_name(slub_heap *heap, uint32_t id, struct text *text);

/* The calls through which a managed runtime keeps batches. */
#include "reclaim/batches.h"
#include "api/binding.h"
#include "cache/bulk.h"
#include "cache/miss.h"
#include "lifecycle/registry.h"
#include "profile/sampling.h"
#include "reclaim/decay.h"

void binding_heap_request_decay(slub_heap *heap) {
  decay_request(heap, NULL);
}

slub_cache *binding_heap_class(slub_heap *heap, size_t size) {
  return size <= CLASS_MAX ? registry_class(heap, class_of(size)) : NULL;
}

struct cache_layout binding_cache_layout(const slub_cache *cache) {
  /* A batch stays with its thread, on whichever node that runs, which a strict heap forbids. */
  bool allowed = !cache->heap->resources.source.strict && batch_capacity(cache->cache) != 0 &&
                 os_barrier_prepare();
  const struct geometry *geometry = &cache->cache->geometry;
  return (struct cache_layout){.capacity = allowed ? batch_capacity(cache->cache) : 0,
                               .stride = geometry->stride,
                               .secret = geometry->secret,
                               .id = cache->cache->id,
                               .multiplier = geometry->multiplier,
                               .group = cache->cache->serial,
                               .objects_per_slab = geometry->capacity,
                               .slab_bytes = geometry->slab_bytes};
}

bool binding_batch_borrow(slub_cache *cache) {
  return batch_borrow(cache->cache);
}

size_t binding_batch_fill(slub_cache *cache, void **objects, size_t count) {
  bool searched = load_relaxed(&cache->cache->searches) != 0;
  return searched ? 0 : cache_pop_many(cache->cache, objects, count, false);
}

bool binding_heap_watches(slub_heap *heap) {
  return sampling_watches(heap);
}

uint32_t binding_batch_count(slub_cache *cache, void *object, uint32_t countdown) {
  return sampling_count_on(countdown, cache->cache, object, cache->cache->geometry.size);
}

void binding_batch_flush(slub_cache *cache, void *const *objects, size_t count) {
  cache_free_unlisted(cache->cache, objects, count);
}

void binding_batch_repay(slub_heap *heap, size_t bytes) {
  batch_repay(&heap->resources, bytes);
}

bool binding_barrier(void) {
  return os_barrier();
}

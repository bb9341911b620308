/* The calls through which a managed runtime keeps batches. */
#include "reclaim/batches.h"
#include "api/binding.h"
#include "cache/bulk.h"
#include "cache/miss.h"
#include "lifecycle/registry.h"
#include "reclaim/decay.h"

void binding_heap_on_drain(slub_heap *heap, void (*drain)(void *context)) {
  heap->drain_batches = drain;
}

slub_cache *binding_heap_class(slub_heap *heap, size_t size) {
  return size <= CLASS_MAX ? registry_class(heap, class_of(size)) : NULL;
}

struct batch_layout binding_batch_layout(const slub_cache *cache) {
  /* A batch stays with its thread, on whichever node that runs, which a strict heap forbids. */
  bool allowed = !cache->heap->resources.source.strict && batch_capacity(cache->cache) != 0 &&
                 os_barrier_prepare();
  const struct geometry *geometry = &cache->cache->geometry;
  return (struct batch_layout){allowed ? batch_capacity(cache->cache) : 0, geometry->stride,
                               geometry->secret};
}

bool binding_batch_borrow(slub_cache *cache) {
  bool granted = batch_borrow(cache->cache);
  decay_request(cache->heap, true);
  return granted;
}

size_t binding_batch_fill(slub_cache *cache, void **objects, size_t count) {
  return cache_pop_run(cache->cache, objects, count);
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

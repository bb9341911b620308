/* The hits of a managed runtime, and the fronts that it keeps for them. */
#include "alloc/block.h"
#include "alloc/object.h"
#include "api/binding.h"
#include "profile/sampling.h"

_Static_assert(sizeof(struct front) <= BINDING_FRONT_BYTES &&
                   sizeof(struct heap_front) <= BINDING_FRONT_BYTES,
               "a copy has room for either");

const struct front *binding_cache_front(const slub_cache *cache) {
  return &cache->front;
}

const struct heap_front *binding_heap_front(const slub_heap *heap) {
  return &heap->front;
}

void binding_cache_copy_front(slub_cache *cache, struct front *copy) {
  lock_acquire(&cache->heap->lock);
  *copy = cache->front;
  cache->copy = copy;
  lock_release(&cache->heap->lock);
}

void binding_heap_copy_front(slub_heap *heap, struct heap_front *copy) {
  *copy = heap->front;
  sampling_share_front(heap, copy);
}

void binding_cache_cut_off(slub_cache *cache, struct front *copy) {
  lock_acquire(&cache->heap->lock);
  cache->copy = NULL;
  lock_release(&cache->heap->lock);
  store_relaxed(&copy->first_hit, 0);
  store_relaxed(&copy->kind, HITS_GENERAL);
  store_relaxed(&copy->cache, NULL);
}

void binding_heap_cut_off(slub_heap *heap, struct heap_front *copy) {
  sampling_share_front(heap, NULL);
  store_relaxed(&copy->hit_limit, 0);
  store_relaxed(&copy->counted_limit, 0);
  store_relaxed(&copy->kind, HITS_GENERAL);
  store_relaxed(&copy->heap, NULL);
}

void *binding_cache_alloc_hit(const struct front *front) {
  void *object = object_alloc_hit(front);
  return likely(object) ? object : object_alloc_general(front);
}

bool binding_cache_free_hit(const struct front *front, void *object) {
  return likely(object_free_hit(front, object)) ? true : object_free_general(front, object);
}

static NOINLINE void *alloc_general(const struct heap_front *front, size_t size) {
  slub_heap *heap = load_relaxed(&front->heap);
  return heap ? block_alloc_general(heap, size) : NULL;
}

static NOINLINE bool free_general(const struct heap_front *front, void *block) {
  const slub_heap *heap = load_relaxed(&front->heap);
  return heap != NULL && block_free_general(heap, block);
}

void *binding_heap_alloc_hit(const struct heap_front *front, size_t size) {
  void *block = class_alloc_hit(front, size);
  return likely(block) ? block : alloc_general(front, size);
}

bool binding_heap_free_hit(const struct heap_front *front, void *block) {
  return likely(class_free_hit(front, block)) ? true : free_general(front, block);
}

size_t binding_heap_size_hit(const struct heap_front *front, void *block) {
  const slub_heap *heap = load_relaxed(&front->heap);
  return likely(heap) ? block_size_hit(heap, block) : 0;
}

static NOINLINE uintptr_t move_hit(const struct heap_front *front, void *block, size_t room,
                                   size_t kept) {
  void *moved = binding_heap_alloc_hit(front, room);
  if (moved == NULL) {
    return 0;
  }
  memcpy(moved, block, kept);
  return (uintptr_t)moved | (binding_heap_free_hit(front, block) ? 0 : BINDING_NOT_FREED);
}

uintptr_t binding_heap_realloc_hit(const struct heap_front *front, void *block, size_t size) {
  const slub_heap *heap = load_relaxed(&front->heap);
  size_t old_size = likely(heap) ? block_size_hit(heap, block) : 0;
  if (unlikely(old_size == 0)) {
    return 0;
  }
  return block_stays(old_size, size)
             ? (uintptr_t)block
             : move_hit(front, block, block_room(heap, old_size, size), min_size(size, old_size));
}

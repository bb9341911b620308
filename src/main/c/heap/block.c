#include "heap/block.h"

#include <string.h>

#include "heap/binding.h"
#include "heap/checked.h"
#include "heap/decay.h"
#include "heap/fault.h"
#include "heap/object.h"
#include "heap/reclaim.h"
#include "heap/registry.h"
#include "heap/sampling.h"
#include "os/memory.h"

/* No address space is this large, and rounding it up cannot overflow. */
#define BLOCK_MAX ((size_t)1 << (ADDRESS_BITS - 1))

static struct run *take_pages(struct resources *resources, struct request request, int node) {
  const struct topology *topology = &resources->topology;
  uint32_t home = node < 0 ? topology_home(topology, current_cpu(resources)) : (uint32_t)node;
  uint32_t nodes = resources->source.strict ? 1 : topology->nodes;
  struct run *run = NULL;
  for (uint32_t rank = 0; run == NULL && rank < nodes; rank++) {
    run = pages_alloc(&resources->pages[topology->nearest[home][rank]], request);
  }
  if (run == NULL && topology->bound && !resources->source.strict) {
    request.insist = true;
    run = pages_alloc(&resources->pages[home], request);
  }
  return run;
}

static void *alloc_large(slub_heap *heap, size_t size, size_t align, int node, bool zeroed) {
  if (size >= BLOCK_MAX || size > heap->resources.source.held.limit) {
    return refuse(ENOMEM);
  }
  int saved = errno;
  struct request request = {.size = align_up(max_size(size, 1), os_page_size()),
                            .align = max_size(align, 1),
                            .state = RUN_BLOCK};
  struct run *run = take_pages(&heap->resources, request, node);
  for (int round = 0; run == NULL && round < RECLAIM_ROUNDS; round++) {
    reclaim_harder(heap, NULL, round);
    run = take_pages(&heap->resources, request, node);
  }
  decay_request(heap, true);
  if (run == NULL) {
    return refuse(ENOMEM);
  }
  if (unlikely(heap->samples != NULL)) {
    sampling_offer(heap, run->base, run->size);
  }
  errno = saved;
  return zeroed && !run->zeroed ? memset(run->base, 0, run->size) : run->base;
}

static void *alloc_general(slub_heap *heap, size_t size) {
  slub_cache *alias = size <= CLASS_MAX ? load_acquire(&heap->classes[class_of(size)]) : NULL;
  return alias ? front_alloc_general(&alias->front) : NULL;
}

static void *alloc_small(slub_heap *heap, size_t size, int node) {
  slub_cache *alias = registry_class(heap, class_of(size));
  return alias ? object_alloc(alias, node) : NULL;
}

static bool is_large(size_t size, size_t align) {
  return size > CLASS_MAX || (align > GRANULE && align > min_size(os_page_size(), CLASS_MAX));
}

/* A class is aligned to the largest power of two that divides it; so is the size given here. */
static size_t round_for(size_t size, size_t align) {
  return align ? align_up(max_size(size, 1), align) : size;
}

/* False if such blocks are not checked. Those that are come from a cache, however large. */
static NOINLINE bool alloc_checked(slub_heap *heap, size_t size, size_t align, int node,
                                   void **block) {
  slub_cache *alias = NULL;
  if (!is_large(size, align)) {
    alias = registry_class(heap, class_of(round_for(size, align)));
  } else if (!registry_large_class(heap, size, align, &alias)) {
    return false;
  }
  if (alias != NULL && alias->cache->letters == 0) {
    return false;
  }
  *block = alias ? checked_alloc(alias, node, max_size(size, 1)) : NULL;
  return true;
}

NOINLINE void *block_alloc_missed(slub_heap *heap, size_t size) {
  void *block;
  if (unlikely(heap->checks) && alloc_checked(heap, size, 0, -1, &block)) {
    return block;
  }
  if (size > CLASS_MAX) {
    return alloc_large(heap, size, 0, -1, false);
  }
  block = heap->resources.rseq == 0 ? alloc_general(heap, size) : NULL;
  return block ? block : alloc_small(heap, size, -1);
}

void *binding_heap_alloc(slub_heap *heap, size_t size, size_t align, int node, bool zeroed) {
  int index;
  if ((heap = heap_or_default(heap)) == NULL || !heap_node(heap, node, &index)) {
    return NULL;
  }
  if (align > ALIGN_MAX || (align != 0 && !is_power_of_two(align))) {
    return refuse(EINVAL);
  }
  void *block;
  if (unlikely(heap->checks) && alloc_checked(heap, size, align, index, &block)) {
    return zeroed && block ? memset(block, 0, size) : block;
  }
  if (is_large(size, align)) {
    return alloc_large(heap, size, align, index, zeroed);
  }
  size_t rounded = round_for(size, align);
  block = index < 0 ? block_alloc(heap, rounded) : alloc_small(heap, rounded, index);
  return zeroed && block ? memset(block, 0, size) : block;
}

/* The size class of the slab that a tag is from, if it is this heap's. */
static struct cache *class_at(const slub_heap *heap, struct tag tag) {
  const struct front *front = front_of(tag);
  return front->blocks_of == &heap->resources ? load_relaxed(&front->cache) : NULL;
}

static struct pages *pages_at(const slub_heap *heap, const void *address) {
  const struct reservation *reservation = reservation_of(&heap->resources.source, address);
  return reservation ? reservation->pages : NULL;
}

static NOINLINE bool free_general(const slub_heap *heap, void *block) {
  struct tag tag = map_tag(block);
  return class_at(heap, tag) != NULL && sampling_free_hit(heap, front_of(tag), tag, block);
}

NOINLINE void block_free_missed(slub_heap *heap, void *block) {
  if (block == NULL || free_general(heap, block)) {
    return;
  }
  struct tag tag = map_tag(block);
  struct cache *cache = class_at(heap, tag);
  if (cache != NULL && object_free_if_live(cache, block, tag)) {
    return;
  }
  int saved = errno;
  struct pages *pages = tag.id == 0 ? pages_at(heap, block) : NULL;
  if (pages != NULL && unlikely(heap->samples != NULL)) {
    sampling_end(heap, block);
  }
  if (pages != NULL && pages_free_block(pages, block)) {
    decay_request(heap, false);
  } else {
    fault_bad_address(heap, NULL, "free", block);
  }
  errno = saved;
}

/* 0, after a fault, if no live block starts there. */
static size_t size_of(slub_heap *heap, void *block, const char *action) {
  struct tag tag = map_tag(block);
  struct cache *cache = class_at(heap, tag);
  if (cache != NULL && unlikely(cache->letters != 0)) {
    struct record record;
    if (cache_has_object(cache, tag, block) && checked_record(cache, block, &record) &&
        record.life == LIFE_LIVE) {
      return record.size;
    }
  } else if (cache != NULL && object_is_live(cache, block, tag)) {
    return cache->geometry.size;
  }
  struct pages *pages = tag.id == 0 ? pages_at(heap, block) : NULL;
  size_t size = pages ? pages_block_size(pages, block) : 0;
  if (size == 0) {
    fault_bad_address(heap, NULL, action, block);
  }
  return size;
}

static bool resize_in_place(slub_heap *heap, void *block, size_t old_size, size_t size) {
  if (size <= CLASS_MAX) {
    return class_size(class_of(size)) == old_size;
  }
  if (size >= BLOCK_MAX || map_tag(block).id != 0) {
    return false;
  }
  size = align_up(size, os_page_size());
  if (size == old_size) {
    return true;
  }
  bool resized = pages_resize_block(pages_at(heap, block), block, size);
  decay_request(heap, true);
  return resized;
}

void *slub_heap_realloc(slub_heap *heap, void *block, size_t size) {
  if ((heap = heap_or_default(heap)) == NULL) {
    return NULL;
  }
  if (block == NULL) {
    return block_alloc(heap, size);
  }
  size_t old_size = size_of(heap, block, "reallocate");
  struct cache *cache = unlikely(heap->checks) ? class_at(heap, map_tag(block)) : NULL;
  bool checked = cache != NULL && cache->letters != 0;
  if (old_size == 0 || (checked && !checked_verify(cache, block))) {
    return refuse(EINVAL);
  }
  /* A checked block always moves, so that a stale pointer shows. */
  if (!checked && resize_in_place(heap, block, old_size, size)) {
    return block;
  }
  void *moved = block_alloc(heap, size);
  if (moved == NULL) {
    return size <= old_size ? block : NULL;
  }
  memcpy(moved, block, min_size(size, old_size));
  block_free(heap, block);
  return moved;
}

size_t slub_heap_usable_size(slub_heap *heap, const void *block) {
  heap = block ? heap_or_default(heap) : NULL;
  return heap ? size_of(heap, (void *)block, "measure") : 0;
}

void *slub_heap_alloc(slub_heap *heap, size_t size) {
  heap = heap_or_default(heap);
  return likely(heap) ? block_alloc(heap, size) : NULL;
}

void slub_heap_free(slub_heap *heap, void *block) {
  if (likely(heap = heap_or_default(heap))) {
    block_free(heap, block);
  }
}

void *slub_heap_zalloc(slub_heap *heap, size_t size) {
  return binding_heap_alloc(heap, size, 0, SLUB_ANY_NODE, true);
}

void *slub_heap_alloc_aligned(slub_heap *heap, size_t size, size_t align) {
  return align ? binding_heap_alloc(heap, size, align, SLUB_ANY_NODE, false) : refuse(EINVAL);
}

void *slub_heap_alloc_node(slub_heap *heap, size_t size, int node) {
  return binding_heap_alloc(heap, size, 0, node, false);
}

void *slub_alloc(size_t size) {
  return slub_heap_alloc(NULL, size);
}
void *slub_zalloc(size_t size) {
  return slub_heap_zalloc(NULL, size);
}
void *slub_realloc(void *block, size_t size) {
  return slub_heap_realloc(NULL, block, size);
}
size_t slub_usable_size(const void *block) {
  return slub_heap_usable_size(NULL, block);
}
void slub_free(void *block) {
  slub_heap_free(NULL, block);
}

void *slub_alloc_aligned(size_t size, size_t align) {
  return slub_heap_alloc_aligned(NULL, size, align);
}

void *binding_heap_alloc_hit(slub_heap *heap, size_t size) {
  void *block;
  return block_alloc_hit(heap, size, &block) ? block : alloc_general(heap, size);
}

bool binding_heap_free_hit(slub_heap *heap, void *block) {
  return block_free_hit(heap, block) || free_general(heap, block);
}

/* Leads the calls of a managed runtime to the layers that serve them. */
#include "api/binding.h"

#include "alloc/block.h"
#include "alloc/checked_object.h"
#include "alloc/object.h"
#include "lifecycle/close.h"
#include "lifecycle/default_heap.h"
#include "lifecycle/heaps.h"
#include "options/letters.h"
#include "page/inspect.h"
#include "reclaim/decay.h"
#include "stats/live.h"

void *binding_heap_alloc(slub_heap *heap, size_t size, size_t align, int node, bool zeroed) {
  int index;
  if ((heap = heap_or_default(heap)) == NULL || !heap_node(heap, node, &index)) {
    return NULL;
  }
  if (align > ALIGN_MAX || (align != 0 && !is_power_of_two(align))) {
    return refuse(EINVAL);
  }
  return block_alloc_as(heap, size, align, index, zeroed);
}

size_t binding_heap_resident(slub_heap *heap) {
  size_t bytes = 0;
  for (uint32_t node = 0; node < heap->resources.topology.nodes; node++) {
    bytes += pages_resident(&heap->resources.pages[node]);
  }
  return bytes;
}

slub_heap *binding_heap_create(const char *options) {
  return heap_create_from(options, (struct plan){.for_runtime = true});
}

slub_heap *binding_heap_simulate(const char *options, uint32_t cpus, uint32_t nodes,
                                 size_t node_bytes) {
  if (cpus == 0 || cpus > CPUS_MAX || nodes == 0 || nodes > NODES_MAX) {
    return refuse(EINVAL);
  }
  struct plan plan = {.for_runtime = true,
                      .simulated_cpus = cpus,
                      .simulated_nodes = nodes,
                      .simulated_node_bytes = node_bytes};
  return heap_create_from(options, plan);
}

void binding_heap_move(slub_heap *heap, uint32_t cpu) {
  store_relaxed(&heap->resources.simulated_cpu, cpu);
}

void binding_heap_runtime(slub_heap *heap, const struct runtime *runtime, leak_handler *on_leak) {
  heap->runtime = *runtime;
  heap->on_leak = on_leak;
}

struct heap_traits binding_heap_traits(slub_heap *heap) {
  return (struct heap_traits){.limit = heap->options.limit,
                              .decay = heap->options.decay,
                              .sample = heap->options.sample,
                              .reports_leaks = live_wants_leaks(heap),
                              .fails = (heap->options.letters & DEBUG_FAIL) != 0,
                              .uses_rseq = slub_heap_cpu_mode(heap) == SLUB_CPU_RSEQ,
                              .seed = heap->options.seed,
                              .profile_every = heap->options.profile_every};
}

const char *binding_heap_folder(const slub_heap *heap) {
  return heap->folder.path;
}

uint32_t binding_cache_letters(const slub_cache *cache) {
  return cache->cache->letters;
}

size_t binding_heap_limit(slub_heap *heap) {
  heap = heap_or_default(heap);
  return heap ? heap->options.limit : 0;
}

bool binding_heap_reservation(slub_heap *heap, uintptr_t address, uintptr_t *base, size_t *size) {
  const struct reservation *reservation = reservation_of(&heap->resources.source, (void *)address);
  if (reservation != NULL) {
    *base = (uintptr_t)reservation->base;
    *size = load_acquire(&reservation->size);
  }
  return reservation != NULL;
}

void binding_cache_close(slub_cache *cache) {
  close_cache(cache);
}

void binding_cache_dispose(slub_cache *cache) {
  dispose_cache(cache);
}

void binding_heap_close(slub_heap *heap) {
  heap_close(heap);
}

void binding_heap_dispose(slub_heap *heap) {
  heap_dispose(heap);
}

void binding_heap_decay(slub_heap *heap) {
  decay_step(heap);
}

void binding_heap_live(slub_heap *heap, struct tally *tally) {
  live_add_heap(heap, tally);
}

bool binding_cache_has_room(slub_cache *alias, size_t count) {
  const struct cache *cache = load_relaxed(&alias->front.cache);
  return cache != NULL &&
         cache_has_room(cache, (count + cache->geometry.capacity - 1) / cache->geometry.capacity);
}

size_t binding_heap_held(const slub_heap *heap) {
  return load_relaxed(&heap->resources.source.held.taken);
}

void *binding_cache_alloc(slub_cache *cache, int node, size_t size) {
  int index;
  if (cache->cache->mode == CACHE_CHECKED && size < cache->size) {
    return heap_node(cache->heap, node, &index) ? checked_alloc(cache, index, max_size(size, 1))
                                                : NULL;
  }
  return node == SLUB_ANY_NODE ? slub_cache_alloc(cache) : slub_cache_alloc_node(cache, node);
}

/* Statistics, the list of caches, and the slab table. */
#include <string.h>

#include "heap/binding.h"
#include "heap/heap.h"
#include "os/memory.h"
#include "os/process.h"

/* The nodes from `first` up to `end`. */
struct range {
  uint32_t first, end;
};

static struct range all_nodes(const slub_heap *heap) {
  return (struct range){0, heap->resources.topology.nodes};
}

/* A node without memory holds nothing, though another serves its number. */
static bool choose_nodes(const slub_heap *heap, int number, const slub_stats *stats,
                         struct range *range) {
  int node;
  if (stats == NULL || !heap_node(heap, number, &node)) {
    errno = EINVAL;
    return false;
  }
  *range = node < 0
               ? all_nodes(heap)
               : (struct range){node, node + (heap->resources.topology.number[node] == number)};
  return true;
}

static void add_cache(struct cache *cache, struct range range, slub_stats *stats) {
  for (uint32_t node = range.first; node < range.end; node++) {
    cache_add_stats(cache, node, stats);
  }
}

static void add_pages(struct pages *pages, slub_stats *stats) {
  lock_acquire(&pages->lock);
  stats->live_objects += pages->blocks;
  stats->live_bytes += pages->bytes[RUN_BLOCK];
  stats->spare_bytes += pages->bytes[RUN_DIRTY];
  stats->held_bytes += pages_held(pages);
  stats->returned_bytes += pages->returned;
  lock_release(&pages->lock);
}

int slub_heap_stats(slub_heap *heap, int node, slub_stats *stats) {
  struct range range;
  if ((heap = heap_or_default(heap)) == NULL || !choose_nodes(heap, node, stats, &range)) {
    return -1;
  }
  *stats = (slub_stats){0};
  lock_acquire(&heap->lock);
  list_each(at, &heap->caches) {
    add_cache(cache_at(at), range, stats);
  }
  stats->held_bytes = 0; /* the pages count it in one go, so that it never seems past the limit */
  for (uint32_t index = range.first; index < range.end; index++) {
    add_pages(&heap->resources.pages[index], stats);
    stats->slow_allocs += heap->past[index].slow_allocs;
    stats->slow_frees += heap->past[index].slow_frees;
    stats->slabs_created += heap->past[index].slabs;
    stats->slabs_released += heap->past[index].slabs;
  }
  lock_release(&heap->lock);
  return 0;
}

size_t binding_heap_resident(slub_heap *heap) {
  size_t bytes = 0;
  for (uint32_t node = 0; node < heap->resources.topology.nodes; node++) {
    bytes += pages_resident(&heap->resources.pages[node]);
  }
  return bytes;
}

int slub_cache_stats(slub_cache *cache, int node, slub_stats *stats) {
  struct range range;
  if (!choose_nodes(cache->heap, node, stats, &range)) {
    return -1;
  }
  *stats = (slub_stats){0};
  lock_acquire(&cache->heap->lock);
  add_cache(cache->cache, range, stats);
  lock_release(&cache->heap->lock);
  return 0;
}

size_t slub_heap_nodes(slub_heap *heap, int *nodes, size_t capacity) {
  if ((heap = heap_or_default(heap)) == NULL) {
    return 0;
  }
  const struct topology *topology = &heap->resources.topology;
  for (size_t node = 0; node < min_size(topology->nodes, capacity); node++) {
    nodes[node] = topology->number[node];
  }
  return topology->nodes;
}

static void describe(const slub_cache *alias, slub_cache_info *info) {
  const struct geometry *geometry = &alias->cache->geometry;
  *info = (slub_cache_info){.group = alias->cache->serial,
                            .object_size = alias->size,
                            .stride = geometry->stride,
                            .align = geometry->align,
                            .objects_per_slab = geometry->capacity,
                            .slab_bytes = geometry->slab_bytes};
  memcpy(info->name, alias->name, sizeof info->name);
  add_cache(alias->cache, all_nodes(alias->heap), &info->stats);
}

size_t slub_heap_caches(slub_heap *heap, slub_cache_info *infos, size_t capacity) {
  if ((heap = heap_or_default(heap)) == NULL) {
    return 0;
  }
  size_t count = 0;
  lock_acquire(&heap->lock);
  list_each(at, &heap->aliases) {
    if (count < capacity) {
      describe(alias_at(at), &infos[count]);
    }
    count++;
  }
  lock_release(&heap->lock);
  return count;
}

/* slabtop rejects the whole table for a name over 127 bytes. This leaves room for "...+N". */
#define NAME_COLUMN_MAX 112

static void add_name(const char *name, struct text *table) {
  char start[NAME_COLUMN_MAX + 1];
  struct text word = text_over(start, sizeof start);
  text_add_word(&word, name, strlen(name));
  bool cut = word.length > NAME_COLUMN_MAX;
  char *split_escape = cut ? strchr(start + NAME_COLUMN_MAX - 3, '\\') : NULL;
  if (split_escape != NULL) {
    *split_escape = '\0';
  }
  text_add(table, "%s%s", start, cut ? "..." : "");
}

/* A merged cache has one row, named for its oldest alias and the number of others: "order+2". */
static void add_row(const slub_cache *alias, struct text *table) {
  const struct cache *cache = alias->cache;
  slub_cache_info info;
  describe(alias, &info);
  size_t start = table->length;
  add_name(alias->name, table);
  if (cache->aliases > 1) {
    text_add(table, "+%u", cache->aliases - 1);
  }
  const slub_stats *stats = &info.stats;
  size_t slabs = stats->slabs_created - stats->slabs_released;
  text_add(table, "%*s %6zu %6zu %6zu %4zu %4zu : tunables %4u %4u %4u : slabdata %6zu %6zu %6u\n",
           (int)(17 - min_size(17, table->length - start)), "", (size_t)stats->live_objects,
           (size_t)(slabs * info.objects_per_slab), (size_t)info.stride,
           (size_t)info.objects_per_slab, (size_t)(info.slab_bytes / os_page_size()), 0U, 0U, 0U,
           (size_t)(slabs - stats->empty_slabs), slabs, 0U);
}

size_t slub_heap_slabinfo(slub_heap *heap, char *text, size_t capacity) {
  struct text table = text_over(text, capacity);
  text_add(&table, "slabinfo - version: 2.1\n"
                   "# name            <active_objs> <num_objs> <objsize> <objperslab> "
                   "<pagesperslab> : tunables <limit> <batchcount> <sharedfactor> : slabdata "
                   "<active_slabs> <num_slabs> <sharedavail>\n");
  if ((heap = heap_or_default(heap)) != NULL) {
    lock_acquire(&heap->lock);
    list_each(at, &heap->aliases) {
      if (alias_is_oldest(alias_at(at))) {
        add_row(alias_at(at), &table);
      }
    }
    lock_release(&heap->lock);
  }
  return table.length;
}

void heap_print_slabinfo(slub_heap *heap) {
  if (!heap->options.slabinfo) {
    return;
  }
  size_t capacity = 2 * slub_heap_slabinfo(heap, NULL, 0); /* other threads may add rows */
  char *table = os_map(capacity, 0);
  if (table != NULL) {
    slub_heap_slabinfo(heap, table, capacity);
    os_print(table, strlen(table));
    os_unmap(table, capacity);
  }
}

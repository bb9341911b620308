/* Writes one row for each cache, with its name kept to one column. */
#include "stats/slabinfo.h"

#include <string.h>

#include "os/memory.h"
#include "os/process.h"
#include "stats/stats.h"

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
  stats_describe(alias, &info);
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

size_t slabinfo_write(slub_heap *heap, char *text, size_t capacity) {
  struct text table = text_over(text, capacity);
  text_add(&table, "slabinfo - version: 2.1\n"
                   "# name            <active_objs> <num_objs> <objsize> <objperslab> "
                   "<pagesperslab> : tunables <limit> <batchcount> <sharedfactor> : slabdata "
                   "<active_slabs> <num_slabs> <sharedavail>\n");
  if (heap != NULL) {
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

void slabinfo_print(slub_heap *heap) {
  if (!heap->options.slabinfo) {
    return;
  }
  size_t capacity = 2 * slabinfo_write(heap, NULL, 0); /* other threads may add rows */
  char *table = os_map(capacity, 0);
  if (table != NULL) {
    slabinfo_write(heap, table, capacity);
    os_print(table, strlen(table));
    os_unmap(table, capacity);
  }
}

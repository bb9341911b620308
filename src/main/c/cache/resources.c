/* Maps a heap's CPU tables, and hands out their columns. */
#include "cache/resources.h"

#include <string.h>

#include "os/memory.h"

struct cpu_table {
  struct cpu_table *next;
  char *rows;
  uint32_t count;
  bool taken[TABLE_COLUMNS];
};

static size_t table_bytes(const struct resources *resources) {
  return (size_t)resources->cpu_count << CPU_SHIFT;
}

static size_t arrays_bytes(const struct resources *resources) {
  return resources->topology.nodes * sizeof(struct pages) +
         resources->cpu_count * sizeof(struct cpu);
}

static struct cpu_table *add_table(struct resources *resources) {
  struct cpu_table *table = meta_alloc(&resources->pages->meta, sizeof *table);
  if (table == NULL || (table->rows = os_map(table_bytes(resources), 0)) == NULL) {
    meta_free(&resources->pages->meta, table, sizeof *table);
    return NULL;
  }
  table->next = resources->cpu_tables;
  resources->cpu_tables = table;
  return table;
}

bool resources_open(struct resources *resources, uint32_t reserved) {
  resources->cpu_count = resources->topology.cpus;
  resources->fixed_areas = resources->rseq && load_acquire(&rseq_fixed_offset) != 0;
  /* With several nodes, a stale hint would hand out another node's memory. */
  resources->hinted = !resources->simulated && resources->topology.nodes == 1;
  resources->source.topology = &resources->topology;
  resources->pages = os_map(arrays_bytes(resources), 0);
  if (resources->pages == NULL) {
    return false;
  }
  resources->cpus = (struct cpu *)(resources->pages + resources->topology.nodes);
  for (uint32_t node = 0; node < resources->topology.nodes; node++) {
    pages_init(&resources->pages[node], &resources->source, node);
  }
  struct cpu_table *table = add_table(resources);
  if (table == NULL) {
    resources_dispose(resources);
    return false;
  }
  while (table->count < reserved) {
    table->taken[table->count++] = true;
  }
  resources->stacks = (struct stack *)table->rows;
  return true;
}

void resources_dispose(struct resources *resources) {
  for (struct cpu_table *table = resources->cpu_tables; table != NULL; table = table->next) {
    os_unmap(table->rows, table_bytes(resources));
  }
  for (uint32_t node = 0; node < resources->topology.nodes; node++) {
    pages_dispose(&resources->pages[node]);
  }
  os_unmap(resources->pages, arrays_bytes(resources));
}

struct stack *resources_take_column(struct resources *resources) {
  struct cpu_table *table = resources->cpu_tables;
  while (table != NULL && table->count == TABLE_COLUMNS) {
    table = table->next;
  }
  if (table == NULL && (table = add_table(resources)) == NULL) {
    return NULL;
  }
  size_t index = 0;
  while (table->taken[index]) {
    index++;
  }
  table->taken[index] = true;
  table->count++;
  return (struct stack *)(table->rows + (index << CPU_CACHE_SHIFT));
}

void resources_give_column(struct resources *resources, struct stack *stacks) {
  struct cpu_table *table = resources->cpu_tables;
  while (((uintptr_t)stacks - (uintptr_t)table->rows) >> CPU_SHIFT != 0) {
    table = table->next;
  }
  for (size_t cpu = 0; cpu < resources->cpu_count; cpu++) {
    if (load_relaxed(&resources->cpus[cpu].used)) {
      memset((char *)stacks + (cpu << CPU_SHIFT), 0, 1 << CPU_CACHE_SHIFT);
    }
  }
  table->taken[((char *)stacks - table->rows) >> CPU_CACHE_SHIFT] = false;
  table->count--;
}

void lock_all_cpus(struct resources *resources) {
  for (struct cpu *cpu = resources->cpus; cpu < resources->cpus + resources->cpu_count; cpu++) {
    lock_acquire(&cpu->lock);
  }
}

void unlock_all_cpus(struct resources *resources) {
  for (struct cpu *cpu = resources->cpus; cpu < resources->cpus + resources->cpu_count; cpu++) {
    lock_release(&cpu->lock);
  }
}

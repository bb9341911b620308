#include "cache/host.h"

#include <string.h>

#include "os/memory.h"

ptrdiff_t host_rseq_area;

struct shelf {
  struct shelf *next;
  char *slots;
  uint32_t count;
  bool taken[SHELF_SLOTS];
};

static size_t shelf_bytes(const struct host *host) {
  return (size_t)host->cpu_count << CPU_SHIFT;
}

static size_t tables_bytes(const struct host *host) {
  return host->topology.nodes * sizeof(struct pages) + host->cpu_count * sizeof(struct cpu);
}

static struct shelf *add_shelf(struct host *host) {
  struct shelf *shelf = meta_alloc(&host->pages->meta, sizeof *shelf);
  if (shelf == NULL || (shelf->slots = os_map(shelf_bytes(host), 0)) == NULL) {
    meta_free(&host->pages->meta, shelf, sizeof *shelf);
    return NULL;
  }
  shelf->next = host->shelves;
  host->shelves = shelf;
  return shelf;
}

bool host_open(struct host *host, uint32_t reserved) {
  if (host->rseq != 0 && load_acquire(&host_rseq_area) == 0) {
    store_release(&host_rseq_area, host->rseq);
  }
  host->cpu_count = host->topology.cpus;
  host->supply.topology = &host->topology;
  host->pages = os_map(tables_bytes(host), 0);
  if (host->pages == NULL) {
    return false;
  }
  host->cpus = (struct cpu *)(host->pages + host->topology.nodes);
  for (uint32_t node = 0; node < host->topology.nodes; node++) {
    pages_init(&host->pages[node], &host->supply, node);
  }
  struct shelf *shelf = add_shelf(host);
  if (shelf == NULL) {
    host_dispose(host);
    return false;
  }
  while (shelf->count < reserved) {
    shelf->taken[shelf->count++] = true;
  }
  host->stacks = (struct stack *)shelf->slots;
  return true;
}

void host_dispose(struct host *host) {
  for (struct shelf *shelf = host->shelves; shelf != NULL; shelf = shelf->next) {
    os_unmap(shelf->slots, shelf_bytes(host));
  }
  for (uint32_t node = 0; node < host->topology.nodes; node++) {
    pages_dispose(&host->pages[node]);
  }
  os_unmap(host->pages, tables_bytes(host));
}

struct stack *host_take_slot(struct host *host) {
  struct shelf *shelf = host->shelves;
  while (shelf != NULL && shelf->count == SHELF_SLOTS) {
    shelf = shelf->next;
  }
  if (shelf == NULL && (shelf = add_shelf(host)) == NULL) {
    return NULL;
  }
  size_t index = 0;
  while (shelf->taken[index]) {
    index++;
  }
  shelf->taken[index] = true;
  shelf->count++;
  return (struct stack *)(shelf->slots + (index << SLOT_SHIFT));
}

void host_give_slot(struct host *host, struct stack *stacks) {
  struct shelf *shelf = host->shelves;
  while (((uintptr_t)stacks - (uintptr_t)shelf->slots) >> CPU_SHIFT != 0) {
    shelf = shelf->next;
  }
  for (size_t cpu = 0; cpu < host->cpu_count; cpu++) {
    if (load_relaxed(&host->cpus[cpu].used)) {
      memset((char *)stacks + (cpu << CPU_SHIFT), 0, 1 << SLOT_SHIFT);
    }
  }
  shelf->taken[((char *)stacks - shelf->slots) >> SLOT_SHIFT] = false;
  shelf->count--;
}

void host_freeze(struct host *host) {
  for (struct cpu *cpu = host->cpus; cpu < host->cpus + host->cpu_count; cpu++) {
    lock_acquire(&cpu->lock);
  }
}

void host_thaw(struct host *host) {
  for (struct cpu *cpu = host->cpus; cpu < host->cpus + host->cpu_count; cpu++) {
    lock_release(&cpu->lock);
  }
}

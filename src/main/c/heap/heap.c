/* A heap's life, and the default heap. */
#include "heap/heap.h"

#include "debug/letters.h"
#include "debug/samples.h"
#include "debug/shadow.h"
#include "heap/binding.h"
#include "heap/decay.h"
#include "heap/live.h"
#include "heap/registry.h"
#include "os/memory.h"
#include "os/numa.h"
#include "os/process.h"
#include "os/unwind.h"

#define BUDGET_PER_CPU (8 * MIB)
#define BUDGET_MAX (256 * MIB)

slub_heap *heap_default;

const char *slub_version(void) {
  return SLUB_VERSION;
}

static size_t choose_budget(const struct options *options, size_t cpus) {
  if (options->budget != SIZE_MAX) {
    return options->budget;
  }
  return min_size(min_size(cpus * BUDGET_PER_CPU, BUDGET_MAX),
                  options->limit ? options->limit / 8 : SIZE_MAX);
}

static void survey(struct resources *resources, const struct options *options, struct plan plan) {
  if (plan.simulated_cpus != 0) {
    uint32_t nodes = options->numa == NUMA_OFF ? 1 : plan.simulated_nodes;
    topology_simulate(&resources->topology, plan.simulated_cpus, nodes, plan.simulated_node_bytes);
    resources->simulated = true;
    return;
  }
  if (plan.flat || options->numa == NUMA_OFF || !numa_discover(&resources->topology)) {
    numa_flatten(&resources->topology);
  }
  resources->rseq = RSEQ_SUPPORTED && !options->locked ? os_rseq_offset() : 0;
}

/* The samples, if any, follow the heap in its mapping. */
static size_t heap_bytes(const struct options *options) {
  return sizeof(slub_heap) + (options->sample != 0 ? sizeof(struct samples) : 0);
}

void heap_prepare_stacks(const slub_heap *heap) {
  if ((heap->options.letters & DEBUG_OWNERS) || heap->samples != NULL) {
    os_unwind_load();
  }
}

slub_heap *heap_create(const struct options *options, struct plan plan) {
  slub_heap *heap = os_map(heap_bytes(options), 0);
  if (heap == NULL) {
    return refuse(ENOMEM);
  }
  int saved = errno;
  struct resources *resources = &heap->resources;
  survey(resources, options, plan);
  resources->sheaves = options->sheaves;
  resources->source.huge = options->huge && os_page_size() == 4 * KIB;
  resources->source.strict = options->numa == NUMA_STRICT;
  resources->source.held.limit = options->limit ? options->limit : SIZE_MAX;
  resources->budget.limit =
      choose_budget(options, resources->simulated ? resources->topology.cpus : os_cpus_usable());
  if (!resources_open(resources, CLASSES)) {
    os_unmap(heap, heap_bytes(options));
    return refuse(ENOMEM);
  }
  heap->hit_limit = resources->rseq ? CLASS_MAX + 1 : 0;
  /* The tag of an address in no slab leads here: it must not match while the front is written. */
  heap->class_fronts[0].front.id = ID_CLASS;
  heap->options = *options;
  heap->is_malloc = plan.is_malloc;
  heap->samples = options->sample != 0 ? (struct samples *)(heap + 1) : NULL;
  heap->shadowed = shadow_present();
  heap->checks = heap->shadowed || options->letters != 0;
  if (!plan.is_malloc) {
    heap_prepare_stacks(heap);
  }
  list_init(&heap->caches);
  list_init(&heap->aliases);
  list_init(&heap->closed);
  list_init(&heap->visits);

  static bool classes_ready;
  lock_acquire(&decay_lock);
  if (!classes_ready) {
    classes_init();
    classes_ready = true;
  }
  list_append(&decay_heaps, &heap->link);
  lock_release(&decay_lock);
  errno = saved;
  return heap;
}

static slub_heap *create_from(const char *given, struct plan plan) {
  struct options options;
  struct text unused = {0};
  heap_join_process();
  return options_read(&options, given, &unused) ? heap_create(&options, plan) : refuse(EINVAL);
}

slub_heap *slub_heap_create(const char *options) {
  return create_from(options, (struct plan){0});
}

slub_heap *binding_heap_simulate(const char *options, uint32_t cpus, uint32_t nodes,
                                 size_t node_bytes) {
  if (cpus == 0 || cpus > CPUS_MAX || nodes == 0 || nodes > NODES_MAX) {
    return refuse(EINVAL);
  }
  struct plan plan = {
      .simulated_cpus = cpus, .simulated_nodes = nodes, .simulated_node_bytes = node_bytes};
  return create_from(options, plan);
}

struct options heap_options_from_environment(void) {
  struct options options;
  char message[1024];
  struct text why = text_over(message, sizeof message);
  if (options_read(&options, NULL, &why)) {
    return options;
  }
  text_add(&why, " Using the defaults.");
  os_log(message);
  return options_default();
}

slub_heap *heap_create_default(void) {
  struct options options = heap_options_from_environment();
  heap_join_process();
  /* No lock is held meanwhile, so a fork finds none. The loser of a race gives its heap up. */
  slub_heap *heap = heap_create(&options, (struct plan){0});
  slub_heap *winner = NULL;
  if (heap == NULL || __atomic_compare_exchange_n(&heap_default, &winner, heap, false,
                                                  __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE)) {
    return heap;
  }
  heap->options.slabinfo = false;
  slub_heap_destroy(heap);
  return winner;
}

__attribute__((destructor)) static void report_default_heap(void) {
  slub_heap *heap = load_acquire(&heap_default);
  if (heap != NULL) {
    live_report_at_exit(heap);
  }
}

void binding_heap_close(slub_heap *heap) {
  heap_print_slabinfo(heap);
  registry_finish_all(heap);
  decay_forget(heap);
  for (uint32_t node = 0; node < heap->resources.topology.nodes; node++) {
    pages_close(&heap->resources.pages[node]);
  }
}

void binding_heap_dispose(slub_heap *heap) {
  registry_dispose_all(heap);
  resources_dispose(&heap->resources);
  os_unmap(heap, heap_bytes(&heap->options));
}

void slub_heap_destroy(slub_heap *heap) {
  if (heap != NULL) {
    binding_heap_close(heap);
    binding_heap_dispose(heap);
  }
}

slub_cpu_mode slub_heap_cpu_mode(slub_heap *heap) {
  heap = heap_or_default(heap);
  const struct resources *resources = heap ? &heap->resources : NULL;
  /* A thread whose registration was refused has no CPU in its area. */
  return resources && resources->rseq != 0 && rseq_cpu(resources->rseq) < CPUS_MAX
             ? SLUB_CPU_RSEQ
             : SLUB_CPU_LOCKED;
}

void binding_heap_move(slub_heap *heap, uint32_t cpu) {
  store_relaxed(&heap->resources.simulated_cpu, cpu);
}

void binding_heap_runtime(slub_heap *heap, const struct runtime *runtime, leak_handler *on_leak) {
  heap->runtime = *runtime;
  heap->on_leak = on_leak;
}

bool binding_heap_fails(const slub_heap *heap) {
  return heap->options.letters & DEBUG_FAIL;
}

bool binding_cache_is_checked(const slub_cache *cache) {
  return cache->cache->letters != 0;
}

size_t binding_heap_limit(slub_heap *heap) {
  heap = heap_or_default(heap);
  return heap ? heap->options.limit : 0;
}

bool binding_heap_reservation(slub_heap *heap, uintptr_t address, uintptr_t *base, size_t *size) {
  const struct reservation *reservation = reservation_of(&heap->resources.source, (void *)address);
  if (reservation != NULL) {
    *base = (uintptr_t)reservation->base;
    *size = reservation->size;
  }
  return reservation != NULL;
}

/* Creates heaps for the machine at hand, and destroys them. */
#include "lifecycle/heaps.h"

#include "check/checked.h"
#include "debug/shadow.h"
#include "heap/list.h"
#include "lifecycle/close.h"
#include "lifecycle/fork.h"
#include "options/letters.h"
#include "options/near_misses.h"
#include "os/filter.h"
#include "os/memory.h"
#include "os/numa.h"
#include "os/process.h"
#include "os/unwind.h"
#include "page/huge.h"
#include "profile/folder.h"
#include "profile/sampling.h"
#include "reclaim/decay.h"
#include "stats/slabinfo.h"

#define BUDGET_PER_CPU (8 * MIB)
#define BUDGET_MAX (256 * MIB)

static size_t choose_budget(const struct options *options, size_t cpus) {
  if (options->budget != SIZE_MAX) {
    return options->budget;
  }
  return min_size(min_size(cpus * BUDGET_PER_CPU, BUDGET_MAX),
                  options->limit ? options->limit / 8 : SIZE_MAX);
}

static void find_topology(struct resources *resources, const struct options *options,
                          struct plan plan) {
  if (plan.simulated_cpus != 0) {
    uint32_t nodes = options->numa == NUMA_OFF ? 1 : plan.simulated_nodes;
    topology_simulate(&resources->topology, plan.simulated_cpus, nodes, plan.simulated_node_bytes);
    resources->simulated = true;
    return;
  }
  if (plan.flat || options->numa == NUMA_OFF ||
      !numa_discover(&resources->topology, options->numa == NUMA_STRICT)) {
    numa_flatten(&resources->topology);
  }
  resources->rseq =
      RSEQ_SUPPORTED && !options->locked && os_rseq_prepare(thread_pointer(), RSEQ_SIGNATURE);
}

void heap_prepare_stacks(const slub_heap *heap) {
  if ((heap->options.letters & DEBUG_OWNERS) || heap->options.sample != 0) {
    os_unwind_load();
  }
}

slub_heap *heap_create(const struct options *options, struct plan plan) {
  slub_heap *heap = os_map(sizeof *heap, 0);
  if (heap == NULL) {
    return refuse(ENOMEM);
  }
  int saved = errno;
  struct resources *resources = &heap->resources;
  if (options->filter_only_errs) {
    os_trust_filters();
  }
  find_topology(resources, options, plan);
  resources->sheaves = options->sheaves;
  resources->fast =
      options->checks == CHECKS_AUTO ? plan.is_malloc : options->checks == CHECKS_FAST;
  resources->source.huge = options->huge && os_page_size() == 4 * KIB;
  resources->source.unmaps = plan.is_malloc;
  resources->source.strict = options->numa == NUMA_STRICT;
  resources->source.held.limit = options->limit ? options->limit : SIZE_MAX;
  size_t cpus = resources->simulated ? resources->topology.cpus : os_cpus_usable();
  resources->budget.limit = choose_budget(options, cpus);
  resources->usable_budget = resources->budget.limit;
  resources->cpu_budget = resources->budget.limit / cpus;
  if (!resources_open(resources, CLASSES)) {
    os_unmap(heap, sizeof *heap);
    return refuse(ENOMEM);
  }
  heap->front = (struct heap_front){.hit_limit = resources->fixed_areas ? CLASS_MAX + 1 : 0,
                                    .stacks = resources->stacks,
                                    .cpus = resources->cpu_count,
                                    .kind = hit_kind_for(resources, resources->fast),
                                    .heap = heap};
  heap->options = *options;
  heap->is_malloc = plan.is_malloc;
  heap->patterns_matched = plan.for_runtime ? UINT64_MAX : 0;
  heap->shadowed = shadow_present();
  heap->checks = heap->shadowed || options->letters != 0;
  if (!plan.is_malloc) {
    heap_prepare_stacks(heap);
  }
  list_init(&heap->caches);
  list_init(&heap->worth_asking);
  list_init(&heap->aliases);
  list_init(&heap->closed);
  list_init(&heap->visits);
  if (!sampling_set(heap, options->sample)) {
    heap_dispose(heap);
    return refuse(ENOMEM);
  }
  folder_open(heap, plan.for_runtime);

  static bool classes_ready;
  lock_acquire(&heaps_lock);
  if (!classes_ready) {
    classes_init();
    classes_ready = true;
  }
  list_append(&heaps, &heap->link);
  lock_release(&heaps_lock);
  errno = saved;
  return heap;
}

slub_heap *heap_create_from(const char *given, struct plan plan) {
  struct options options;
  struct text unused = {0};
  heap_join_process();
  return options_read(&options, given, &unused) ? heap_create(&options, plan) : refuse(EINVAL);
}

struct options heap_options_from_environment(void) {
  struct options options;
  char message[1024];
  struct text why = text_over(message, sizeof message);
  near_misses_warn();
  if (options_read(&options, NULL, &why)) {
    return options;
  }
  text_add(&why, " Using the defaults.");
  os_log(message);
  return options_default();
}

void heap_close(slub_heap *heap) {
  folder_close(heap);
  slabinfo_print(heap);
  checked_warn_of_patterns(heap);
  finish_all_caches(heap);
  decay_forget(heap);
  for (uint32_t node = 0; node < heap->resources.topology.nodes; node++) {
    pages_close(&heap->resources.pages[node]);
    huge_forget(&heap->resources.pages[node]);
  }
}

void heap_dispose(slub_heap *heap) {
  dispose_all_caches(heap);
  resources_dispose(&heap->resources);
  if (heap->samples != NULL) {
    os_unmap(heap->samples, sizeof *heap->samples);
  }
  os_unmap(heap, sizeof *heap);
}

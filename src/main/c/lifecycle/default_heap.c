/* Makes the default heap, and reports on it at exit. */
#include "lifecycle/default_heap.h"

#include "lifecycle/fork.h"
#include "lifecycle/heaps.h"
#include "stats/live.h"

slub_heap *heap_default;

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
  store_relaxed(&heap->folder.in_use, false);
  heap->patterns_matched = UINT64_MAX;
  heap_close(heap);
  heap_dispose(heap);
  return winner;
}

__attribute__((destructor)) static void report_default_heap(void) {
  slub_heap *heap = load_acquire(&heap_default);
  if (heap != NULL) {
    live_report_at_exit(heap);
  }
}

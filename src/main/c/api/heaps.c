/* The functions of slub.h that create, configure and destroy heaps. */
#include "lifecycle/heaps.h"
#include "lifecycle/default_heap.h"
#include "options/near_misses.h"
#include "reclaim/reclaim.h"

const char *slub_version(void) {
  return SLUB_VERSION;
}

slub_heap *slub_heap_create(const char *options) {
  near_misses_warn();
  return heap_create_from(options, (struct plan){0});
}

void slub_heap_destroy(slub_heap *heap) {
  if (heap != NULL) {
    heap_close(heap);
    heap_dispose(heap);
  }
}

slub_cpu_mode slub_heap_cpu_mode(slub_heap *heap) {
  heap = heap_or_default(heap);
  if (heap == NULL || !heap->resources.rseq) {
    return SLUB_CPU_LOCKED;
  }
  /* A thread whose registration is refused has no CPU in its area. */
  os_rseq_register(true);
  return current_cpu(&heap->resources) < CPUS_MAX ? SLUB_CPU_RSEQ : SLUB_CPU_LOCKED;
}

void slub_heap_on_fault(slub_heap *heap, slub_fault_handler handler, void *context) {
  if ((heap = heap_or_default(heap)) != NULL) {
    lock_acquire(&heap->lock);
    heap->on_fault = handler;
    heap->fault_context = context;
    lock_release(&heap->lock);
  }
}

size_t slub_heap_trim(slub_heap *heap) {
  heap = heap_or_default(heap);
  return heap ? reclaim_trim(heap) : 0;
}

int slub_options_check(const char *options, char *text, size_t capacity) {
  struct options read;
  struct text why = text_over(text, capacity);
  return options_read(&read, options, &why) ? 0 : -1;
}

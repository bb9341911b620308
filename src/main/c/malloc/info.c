/* glibc's functions that describe the heap, which would otherwise describe its own unused one. */
#include <malloc.h>
#include <pthread.h>
#include <stdio.h>

#include "lifecycle/fork_gate.h"
#include "malloc/malloc.h"

#ifdef __GLIBC__

/* Both of glibc's structs have these fields. Older headers lack the one of size_t. */
struct figures {
  size_t arena, ordblks, smblks, hblks, hblkhd, usmblks, fsmblks, uordblks, fordblks, keepcost;
};

static void add_heap(slub_heap *heap, struct figures *figures) {
  struct pass *pass = fork_gate_enter(heap);
  if (pass == NULL) {
    /* The one figure that needs no lock. */
    size_t held = load_relaxed(&heap->resources.source.held.taken);
    figures->arena += held;
    figures->uordblks += held;
    return;
  }
  slub_stats stats;
  slub_heap_stats(heap, SLUB_ANY_NODE, &stats);
  size_t live = min_size(stats.live_bytes, stats.held_bytes);
  figures->arena += stats.held_bytes;
  figures->uordblks += live;
  figures->fordblks += stats.held_bytes - live;
  figures->fsmblks += stats.cached_bytes;
  for (uint32_t node = 0; node < heap->resources.topology.nodes; node++) {
    figures->keepcost += pages_dirty(&heap->resources.pages[node]);
  }
  fork_gate_leave(pass);
}

static struct figures measure(void) {
  struct figures figures = {0};
  if (first_heap != NULL) {
    add_heap(first_heap, &figures);
  }
  if (first_heap != NULL && load_acquire(&malloc_heap) != first_heap) {
    add_heap(malloc_heap, &figures);
  }
  return figures;
}

EXPORT struct figures wide_figures(void) __asm__("mallinfo2");

struct figures wide_figures(void) {
  return measure();
}

static int narrow(size_t bytes) {
  return (int)min_size(bytes, INT32_MAX);
}

EXPORT struct mallinfo mallinfo(void) {
  struct figures figures = measure();
  return (struct mallinfo){.arena = narrow(figures.arena),
                           .fsmblks = narrow(figures.fsmblks),
                           .uordblks = narrow(figures.uordblks),
                           .fordblks = narrow(figures.fordblks),
                           .keepcost = narrow(figures.keepcost)};
}

/* Programs look for glibc's words in the text of these two. */

EXPORT void malloc_stats(void) {
  struct figures figures = measure();
  int state;
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state); /* as in glibc */
  fprintf(stderr, "Total (incl. mmap):\nsystem bytes     = %10zu\nin use bytes     = %10zu\n",
          figures.arena, figures.uordblks);
  pthread_setcancelstate(state, NULL);
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
EXPORT int malloc_info(int options, FILE *stream) {
  if (options != 0) {
    errno = EINVAL;
    return -1;
  }
  struct figures figures = measure();
  fprintf(stream,
          "<malloc version=\"1\">\n<total type=\"rest\" count=\"0\" size=\"%zu\"/>\n"
          "<system type=\"current\" size=\"%zu\"/>\n</malloc>\n",
          figures.fordblks, figures.arena);
  return 0;
}

#endif

/* The C library's allocation functions, on one heap: libslub_malloc.so, for LD_PRELOAD. */
#include "malloc/malloc.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include "lifecycle/fork_gate.h"
#include "lifecycle/heaps.h"
#include "os/memory.h"
#include "os/numa.h"
#include "os/unwind.h"
#include "profile/sampling.h"
#include "stats/live.h"

/* Stands in until the first call: every hit misses on it. */
static slub_heap no_heap;

slub_heap *malloc_heap = &no_heap;

struct heap_front malloc_front;
struct frees malloc_frees;

slub_heap *first_heap;

/* For a C library that has no rseq areas. This library is loaded at the start, so its TLS is
 * static. */
static __thread struct rseq_area own_area
    __attribute__((tls_model("initial-exec"))) = {.cpu_id = RSEQ_NO_CPU};

static NOINLINE slub_heap *create_first_heap(void) {
  ptrdiff_t own_offset = (char *)&own_area - thread_pointer();
  os_rseq_offer(own_offset);
  /* Starting a thread takes a call to calloc, so there is only one as yet. */
  struct options options = heap_options_from_environment();
  slub_heap *heap = heap_create(&options, (struct plan){.is_malloc = true, .flat = true});
  if (heap != NULL) {
    first_heap = heap;
    malloc_front = heap->front;
    sampling_share_front(heap, &malloc_front);
    malloc_frees = (struct frees){heap->resources.fixed_areas ? rseq_fixed_offset : own_offset,
                                  heap->front.kind == HITS_FAST ? heap->front.cpus : 0,
                                  heap->front.kind == HITS_FULL ? heap->front.cpus : 0};
    store_release(&malloc_heap, heap);
  }
  return heap;
}

INLINE slub_heap *heap_to_allocate_from(void) {
  slub_heap *heap = load_acquire(&malloc_heap);
  return likely(heap != &no_heap) ? heap : create_first_heap();
}

INLINE slub_heap *heap_holding(const void *block) {
  slub_heap *heap = heap_to_allocate_from();
  bool early = heap != first_heap && reservation_of(&first_heap->resources.source, block) != NULL;
  return early ? first_heap : heap;
}

__attribute__((constructor)) static void learn_nodes(void) {
  int saved = errno;
  slub_heap *heap = heap_to_allocate_from();
  if (heap != NULL) {
    heap_prepare_stacks(heap);
  }
  if (heap != NULL && heap->options.numa != NUMA_OFF && numa_present() &&
      (heap = heap_create(&heap->options, (struct plan){.is_malloc = true})) != NULL) {
    /* Other threads may be in hits by now, so the front must change by a single store. */
    bool fits = heap->front.kind == malloc_front.kind && heap->front.cpus >= malloc_front.cpus;
    store_relaxed(&(fits ? first_heap : heap)->folder.in_use, false);
    if (fits) {
      sampling_share_front(first_heap, NULL);
      store_release(&malloc_heap, heap);
      store_release(&malloc_front.stacks, heap->front.stacks);
      sampling_share_front(heap, &malloc_front);
    }
  }
  errno = saved;
}

__attribute__((destructor)) static void report(void) {
  live_report_at_exit(malloc_heap);
}

static NOINLINE void *alloc_for_unwinder(slub_heap *heap, size_t size) {
  uintptr_t *place = os_unwind_enter();
  void *block = block_alloc_missed(heap, size);
  os_unwind_leave(place);
  return block;
}

static NOINLINE void free_for_unwinder(void *block) {
  uintptr_t *place = os_unwind_enter();
  block_free_missed(heap_holding(block), block);
  os_unwind_leave(place);
}

static NOINLINE void *alloc_slowly(size_t size, const void *caller) {
  slub_heap *heap = heap_to_allocate_from();
  if (unlikely(heap == NULL)) {
    return NULL;
  }
  return unlikely(os_is_unwinder(caller)) ? alloc_for_unwinder(heap, size)
                                          : block_alloc_missed(heap, size);
}

NOINLINE void *malloc_missed(size_t size, const void *caller) {
  void *block = class_alloc_counted(&malloc_front, size);
  return block ? block : alloc_slowly(size, caller);
}

NOINLINE void malloc_free_missed(void *block, const void *caller) {
  if (block == NULL) {
    return;
  }
  if (unlikely(os_is_unwinder(caller))) {
    free_for_unwinder(block);
  } else {
    block_free_missed(heap_holding(block), block);
  }
}

void *malloc_aligned(size_t size, size_t align) {
  void *block = block_alloc_aligned_hit(load_acquire(&malloc_heap), size, align);
  if (likely(block)) {
    return block;
  }
  slub_heap *heap = heap_to_allocate_from();
  return heap && align <= ALIGN_MAX ? slub_heap_alloc_aligned(heap, size, align) : refuse(ENOMEM);
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's are its own. */

EXPORT void *malloc(size_t size) {
  return malloc_alloc(size);
}

EXPORT void free(void *block) {
  malloc_free(block);
}

EXPORT void *calloc(size_t count, size_t size) {
  if (__builtin_mul_overflow(count, size, &size)) {
    return refuse(ENOMEM);
  }
  void *block = malloc_hit(size);
  if (likely(block)) {
    return memset(block, 0, size);
  }
  if (unlikely(os_is_unwinder(CALLER))) {
    block = malloc_missed(size, CALLER);
    return block ? memset(block, 0, size) : NULL;
  }
  slub_heap *heap = heap_to_allocate_from();
  return heap ? slub_heap_zalloc(heap, size) : NULL;
}

static NOINLINE void *resize_missed(void *block, size_t size) {
  if (block == NULL) {
    block = malloc_hit(size);
    return likely(block) ? block : malloc_missed(size, NULL);
  }
  if (size == 0) {
    malloc_free(block);
    return NULL;
  }
  return slub_heap_realloc(heap_holding(block), block, size);
}

INLINE void *resize(void *block, size_t size) {
  slub_heap *heap = load_acquire(&malloc_heap);
  size_t old_size = block_size_hit(heap, block);
  if (unlikely(old_size == 0 || size == 0)) {
    return resize_missed(block, size);
  }
  return block_stays(old_size, size) ? block : block_move(heap, block, old_size, size);
}

EXPORT void *realloc(void *block, size_t size) {
  return resize(block, size);
}

EXPORT void *reallocarray(void *block, size_t count, size_t size) {
  return __builtin_mul_overflow(count, size, &size) ? refuse(ENOMEM) : resize(block, size);
}

EXPORT int posix_memalign(void **result, size_t align, size_t size) {
  if (!is_power_of_two(align) || align < sizeof(void *)) {
    return EINVAL;
  }
  int saved = errno;
  void *block = malloc_aligned(size, align);
  if (block == NULL) {
    return ENOMEM; /* which errno has too, as on glibc */
  }
  errno = saved;
  *result = block;
  return 0;
}

EXPORT void *aligned_alloc(size_t align, size_t size) {
  return is_power_of_two(align) ? malloc_aligned(size, align) : refuse(EINVAL);
}

/* As in glibc, any alignment is rounded up to a power of two. */
EXPORT void *memalign(size_t align, size_t size) {
  if (align > SIZE_MAX / 2 + 1) {
    return refuse(EINVAL);
  }
  return malloc_aligned(size, align <= 1 ? 1 : (size_t)2 << floor_log2(align - 1));
}

EXPORT void *valloc(size_t size) {
  return malloc_aligned(size, os_page_size());
}

EXPORT void *pvalloc(size_t size) {
  size_t page = os_page_size();
  return malloc_aligned(size > SIZE_MAX - page ? size : align_up(max_size(size, 1), page), page);
}

EXPORT size_t malloc_usable_size(void *block) {
  size_t size = block_size_hit(load_acquire(&malloc_heap), block);
  return size != 0 || block == NULL ? size : slub_heap_usable_size(heap_holding(block), block);
}

EXPORT int malloc_trim(size_t pad) {
  (void)pad;
  slub_heap *heap = heap_to_allocate_from();
  struct pass *pass = heap ? fork_gate_enter(heap) : NULL;
  bool trimmed = pass != NULL && slub_heap_trim(heap) > 0;
  fork_gate_leave(pass);
  return trimmed;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

/* Other forms of free: an old one, and those of C23. */

EXPORT void cfree(void *block) {
  malloc_free(block);
}

EXPORT void free_sized(void *block, size_t size) {
  (void)size;
  malloc_free(block);
}

EXPORT void free_aligned_sized(void *block, size_t align, size_t size) {
  (void)align, (void)size;
  malloc_free(block);
}

#ifdef __GLIBC__
/* glibc's own names for its functions, which a program that wraps malloc calls. */
#if __has_attribute(copy)
#define LIKE(function) alias(#function), copy(function)
#else
#define LIKE(function) alias(#function)
#endif
#define SAME_AS(function)                                                                          \
  __attribute__((visibility("default"), LIKE(function))) __typeof__(function)

SAME_AS(malloc) __libc_malloc;
SAME_AS(free) __libc_free;
SAME_AS(calloc) __libc_calloc;
SAME_AS(realloc) __libc_realloc;
SAME_AS(memalign) __libc_memalign;
SAME_AS(valloc) __libc_valloc;
SAME_AS(pvalloc) __libc_pvalloc;
#endif

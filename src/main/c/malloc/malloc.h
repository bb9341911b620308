/* What malloc and the C++ operators share. */
#pragma once

#include "alloc/block.h"

#define EXPORT __attribute__((visibility("default"), aligned(CACHE_LINE)))

extern HIDDEN slub_heap *malloc_heap; /* atomic; never NULL */

/* A copy of its front, which the hits reach with no pointer. They all miss until there is a heap.
 */
extern HIDDEN struct heap_front malloc_front;

/*
 * A free tries the push of checks=fast and then that of checks=full, with no test of which the heap
 * has. The count of CPUs for the other kind is 0, so that push always misses. A push writes to the
 * thread's rseq area before it looks at that count. So where the heap has no areas, `area` leads to
 * a spare one. All this is set before any address is near.
 */
extern HIDDEN struct frees {
  ptrdiff_t area;
  uint32_t fast_cpus;
  uint32_t full_cpus;
} malloc_frees;

/* Within an exported function, or what is inlined in one. */
#define CALLER __builtin_return_address(0)

void *malloc_missed(size_t size, const void *caller);
void malloc_free_missed(void *block, const void *caller);

/*
 * The first call may come from within the dynamic loader, where libnuma cannot be loaded. So on a
 * machine with several nodes this heap serves only until the library's constructor makes another.
 */
extern HIDDEN slub_heap *first_heap;

/* `align` is a power of two. */
void *malloc_aligned(size_t size, size_t align);

INLINE void *malloc_hit(size_t size) {
  return class_alloc_hit(&malloc_front, size);
}

INLINE void *malloc_alloc(size_t size) {
  void *block = malloc_hit(size);
  return likely(block) ? block : malloc_missed(size, CALLER);
}

INLINE void malloc_free(void *block) {
  struct tag tag;
  if (likely(map_near_tag(block, &tag))) {
    struct stacks stacks = {malloc_frees.area, class_stacks(&malloc_front, tag.id & ID_CLASS),
                            &malloc_frees.fast_cpus};
    struct pushed pushed = pushed_of(block, block, tag);
    if (likely(rseq_push(stacks, pushed, true))) {
      return;
    }
    stacks.cpus = &malloc_frees.full_cpus;
    if (rseq_push(stacks, pushed, false)) {
      return;
    }
  }
  malloc_free_missed(block, CALLER);
}

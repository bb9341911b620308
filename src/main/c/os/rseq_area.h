/*
 * Each thread's rseq area, through which the kernel tells it its CPU. glibc 2.35 and later register
 * one for every thread. With any other C library we do: in static TLS as a thread begins,
 * or else from a pool when it first needs one.
 *
 * libslub_malloc.so has static TLS, where a hit finds an area as cheaply as glibc's. The other
 * libraries may be loaded by dlopen, which cannot count on that. They look their areas up by a
 * pthread key, which makes a hit slower. An area is unregistered when its thread ends.
 */
#pragma once

#include <pthread.h>

#include "base/compiler.h"

/* An area of our own: the kernel's struct rseq, and what we keep with it. */
struct rseq_area {
  uint32_t cpu_id_start;
  uint32_t cpu_id; /* RSEQ_NO_CPU unless registered */
  uint64_t kernel_fields[3];
  uint32_t taken; /* atomic; from the pool */
} LINE_ALIGNED;

#define RSEQ_NO_CPU UINT32_MAX

/*
 * Atomic, and set once. Where every thread's area lies at the same offset from its thread pointer,
 * that offset. Else 0, and a thread's area is its value of `rseq_key`.
 */
extern HIDDEN ptrdiff_t rseq_fixed_offset;
extern HIDDEN pthread_key_t rseq_key;

/* Stands in for a thread that has no area. */
extern HIDDEN struct rseq_area rseq_no_area;

/*
 * A thread takes from the pool at its first allocation. One that only frees does so after this many
 * misses, which its key counts in place of an area. An area taken after the thread's destructors
 * would never come back; that late, the C library only frees, and less often than this.
 */
#define RSEQ_FIRST_MISSES 64

INLINE struct rseq_area *rseq_area_in(void *key_value) {
  return (uintptr_t)key_value > RSEQ_FIRST_MISSES ? key_value : &rseq_no_area;
}

/*
 * Offers areas in static TLS, which give a fixed offset, before the first heap is made. Only a
 * library that is loaded at the program's start can count on having such.
 */
void os_rseq_offer(ptrdiff_t offset);

/*
 * Settles where the areas are, and registers the caller. False if rseq is off or cannot be trusted,
 * if another library has registered the caller, or if os_fence has no membarrier to call.
 */
bool os_rseq_prepare(char *thread_pointer, uint32_t signature);

/* For a thread with no CPU in its area. It may still have none afterwards. Keeps errno. */
void os_rseq_register(bool at_once);

/*
 * Registers an offered area. That must not wait for a miss, which may come after the last chance to
 * unregister: the kernel would then write to TLS that is gone. Keeps errno.
 */
void os_rseq_begin_thread(char *thread_pointer);

/*
 * The child of a vfork shares its parent's area, but the kernel does not restart its sequences. So
 * around a vfork the area must say "no CPU". For a fixed offset only. Resume only if it
 * returned true. These keep errno.
 */
bool os_rseq_suspend(char *thread_pointer);
void os_rseq_resume(char *thread_pointer);

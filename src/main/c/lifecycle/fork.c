/* Holds every lock across a fork, so that the child finds no work half done. Sequences need no
 * stopping: each commits with one store. Node locks are only ever held under one of these. */
#include "lifecycle/fork.h"

#include "heap/list.h"
#include "heap/visit.h"
#include "os/thread.h"
#include "os/unwind.h"
#include "reclaim/decay.h"

bool heap_serves_libc;

static void lock_all(void) {
  /* fork takes this lock next, and its holder may be waiting for a thread that is in malloc. */
  if (heap_serves_libc) {
    os_streams_lock();
  }
  lock_acquire(&heaps_lock);
  list_each(at, &heaps) {
    slub_heap *heap = heap_at(at);
    struct pages *end = heap->resources.pages + heap->resources.topology.nodes;
    lock_acquire(&heap->lock);
    lock_all_cpus(&heap->resources);
    for (struct pages *pages = heap->resources.pages; pages < end; pages++) {
      lock_acquire(&pages->lock);
      lock_acquire(&pages->meta.lock);
    }
  }
  lock_acquire(&reservations_lock);
  lock_acquire(&fronts_lock);
}

static void unlock_all(void) {
  lock_release(&fronts_lock);
  lock_release(&reservations_lock);
  list_each(at, &heaps) {
    slub_heap *heap = heap_at(at);
    struct pages *end = heap->resources.pages + heap->resources.topology.nodes;
    for (struct pages *pages = heap->resources.pages; pages < end; pages++) {
      lock_release(&pages->meta.lock);
      lock_release(&pages->lock);
    }
    unlock_all_cpus(&heap->resources);
    lock_release(&heap->lock);
  }
  lock_release(&heaps_lock);
}

static void resume_in_parent(void) {
  unlock_all();
  if (heap_serves_libc) {
    os_streams_unlock();
  }
}

static void resume_in_child(void) {
  decay_after_fork();
  os_unwind_after_fork();
  list_each(at, &heaps) {
    visit_forget_others(heap_at(at));
  }
  unlock_all();
  if (heap_serves_libc) {
    os_streams_reset();
  }
  os_watch_main_thread(decay_main_thread_left);
}

void heap_join_process(void) {
  static bool joined;
  if (!load_relaxed(&joined) && !exchange(&joined, true)) {
    os_at_fork(lock_all, resume_in_parent, resume_in_child);
  }
}

/* Constructors run on the main thread, unless another thread loads the library. */
__attribute__((constructor)) static void join_at_load(void) {
  heap_join_process();
  os_watch_main_thread(decay_main_thread_left);
}

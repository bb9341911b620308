/* Holds every lock across a fork, so that the child finds no work half done. Sequences need no
 * stopping: each commits with one store. Node locks are only ever held under one of these. */
#include "lifecycle/fork.h"

#include "heap/list.h"
#include "heap/visit.h"
#include "lifecycle/fork_gate.h"
#include "os/generation.h"
#include "os/thread.h"
#include "os/unwind.h"
#include "reclaim/decay.h"
#include "reclaim/unattended.h"

static uint32_t parent; /* under all the locks; the process that is forking */

static bool is_locked(void) {
  return load_relaxed(&forking_thread) == os_thread();
}

/* With no other thread there is no work to wait for but the caller's, if it is a signal handler. */
static void lock_all(void) {
  if (os_is_only_thread()) {
    return;
  }
  fork_gate_shut();
  os_unwind_before_fork();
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
  parent = os_process_number();
  store_relaxed(&forking_thread, os_thread());
}

static void unlock_all(void) {
  store_relaxed(&forking_thread, 0);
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
  if (!is_locked()) {
    return;
  }
  unlock_all();
  os_unwind_resume();
  fork_gate_open();
}

/* The parent's decay thread would have given these pages back. The child may never miss. */
static void shrink_all(void) {
  lock_acquire(&heaps_lock);
  list_each(at, &heaps) {
    if (heap_at(at)->options.decay != 0) {
      unattended_look(heap_at(at), NULL);
    }
  }
  lock_release(&heaps_lock);
}

static void resume_in_child(void) {
  if (!is_locked()) {
    return;
  }
  os_generation_next();
  os_unwind_after_fork();
  list_each(at, &heaps) {
    visit_forget_others(heap_at(at));
  }
  unlock_all();
  fork_gate_reset();
  shrink_all();
  os_watch_main_thread(decay_main_thread_left);
}

void heap_notice_fork(void) {
  if (is_locked() && os_process_number() != parent) {
    resume_in_child();
  }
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

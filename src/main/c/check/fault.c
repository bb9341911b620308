/* Calls the heap's fault handler, or aborts. */
#include "check/fault.h"

#include "heap/alias.h"
#include "os/process.h"

void fault_report(slub_heap *heap, slub_fault_kind kind, const void *address, const char *message) {
  lock_acquire(&heap->lock);
  slub_fault_handler handler = heap->on_fault;
  void *context = heap->fault_context;
  lock_release(&heap->lock);
  if (handler == NULL) {
    os_abort(message);
  }
  handler(&(slub_fault){kind, address, message}, context);
}

void fault_damage(struct cache *cache, void *object) {
  char message[MESSAGE_BYTES];
  struct text text = text_over(message, sizeof message);
  text_add(&text, "A free object of cache ");
  alias_add_name(heap_of(cache), cache->id, &text);
  text_add(&text,
           " was overwritten: by a use after free, an overrun or a double free. This showed "
           "at %p, which is set aside. In SLUB_OPTIONS, checks=full or debug=F names the "
           "culprit of a double free, and debug=FZPU any other.",
           object);
  fault_report(heap_of(cache), SLUB_FAULT_CORRUPTION, object, message);
}

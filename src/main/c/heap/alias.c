/* Finds a cache's name for a message. */
#include "heap/alias.h"

#include <string.h>

void alias_add_name(slub_heap *heap, uint32_t id, struct text *text) {
  const char *name = "";
  lock_acquire(&heap->lock);
  list_each(at, &heap->aliases) {
    if (name[0] == '\0' && alias_at(at)->front.id == id) {
      name = alias_at(at)->name;
    }
  }
  text_add_quoted(text, name, strlen(name));
  lock_release(&heap->lock);
}

/* A circular list whose links lie within its members. */
#pragma once

#include "base/compiler.h"

struct link {
  struct link *next;
  struct link *previous;
};

#define list_each(at, list)                                                                        \
  for (struct link * (at) = (list)->next; (at) != (list); (at) = (at)->next)

INLINE void list_init(struct link *list) {
  list->next = list->previous = list;
}
INLINE bool list_empty(const struct link *list) {
  return list->next == list;
}

INLINE void list_push(struct link *list, struct link *link) {
  link->next = list->next;
  link->previous = list;
  list->next->previous = link;
  list->next = link;
}

INLINE void list_append(struct link *list, struct link *link) {
  list_push(list->previous, link);
}

INLINE void list_remove(struct link *link) {
  link->previous->next = link->next;
  link->next->previous = link->previous;
}

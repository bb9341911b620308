/* Registers for fork and allocates as it starts, and frees as it ends. */
#include "early.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

char *early_text;
struct handlers early_handlers;

#define HANDLER(name)                                                                              \
  static void name(void) {                                                                         \
    if (early_handlers.name)                                                                       \
      early_handlers.name();                                                                       \
  }

HANDLER(before)
HANDLER(in_parent)
HANDLER(in_child)

__attribute__((constructor)) static void start(void) {
  pthread_atfork(before, in_parent, in_child);
  early_text = strdup("from a constructor");
}

__attribute__((destructor)) static void end(void) {
  char *text = realloc(early_text, 1 << 20);
  if (!text || strcmp(text, "from a constructor") != 0)
    abort();
  free(text);
}

/* A library that the tests link to, so that it starts before the allocator and ends after it. */
#include <stdlib.h>
#include <string.h>

char *early_text;

__attribute__((constructor)) static void start(void) {
  early_text = strdup("from a constructor");
}

__attribute__((destructor)) static void end(void) {
  char *text = realloc(early_text, 1 << 20);
  if (!text || strcmp(text, "from a constructor") != 0)
    abort();
  free(text);
}

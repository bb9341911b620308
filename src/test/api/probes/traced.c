/* An allocator for the C benchmark driver that prints each call: old block, new block and size. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

/* Each call starts a line, since the driver has left one of its own open. */
static void *traced(uintmax_t old, void *block, size_t size) {
  printf("\n%ju %ju %zu\n", old, (uintmax_t)(uintptr_t)block, size);
  return block;
}

void *traced_malloc(size_t size) {
  return traced(0, malloc(size), size);
}

void *traced_realloc(void *block, size_t size) {
  uintptr_t old = (uintptr_t)block;
  return traced(old, realloc(block, size), size);
}

void traced_free(void *block) {
  traced((uintptr_t)block, NULL, 0);
  free(block);
}

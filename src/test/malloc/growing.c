/* Grows the buffer, with a stamp in each MiB of it. */
#include "growing.h"

#include "support/test.h"

size_t grow_a_buffer_until_refused(void) {
  void *others[1024];
  size_t count = 0;
  size_t size = 0;
  char *buffer = NULL;
  for (size_t next = 2 * MIB;; size = next, next += next / 8) {
    char *grown = realloc(buffer, next);
    buffer = grown ? grown : buffer;
    for (size_t at = 0; at + 8 <= size; at += MIB)
      check_stamp(buffer + at, 8, at);
    if (size != 0)
      check_stamp(buffer + size - 8, 8, size);
    if (grown == NULL)
      break;
    for (size_t at = 0; at + 8 <= next; at += MIB)
      stamp(buffer + at, 8, at);
    stamp(buffer + next - 8, 8, next);
    for (int i = 0; i < 4; i++)
      others[count++] = malloc(1000000);
  }
  free(buffer);
  while (count > 0)
    free(others[--count]);
  return size;
}

void check_a_buffer_reaches_most_of(size_t limit) {
  size_t size = grow_a_buffer_until_refused();
  note("%zu of %zu MiB", size / MIB, limit / MIB);
  CHECK_GE(size, limit * 70 / 100);
}

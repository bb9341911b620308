/* Checks that any option text is either accepted or explained. */
#include "api/binding.h"
#include "model/model.h"
#include "support/check.h"
#include "support/heaps.h"

void model_check_options(const char *text) {
  char why[2048];
  char cut[9];
  int verdict = slub_options_check(text, why, sizeof why);
  CHECK_EQ(slub_options_check(text, cut, sizeof cut), verdict);
  errno = 0;
  slub_heap *heap = slub_heap_create(text);
  if (verdict != 0) {
    CHECK(verdict == -1 && heap == NULL && errno == EINVAL);
    CHECK(why[0] != '\0' && strncmp(why, cut, sizeof cut - 1) == 0);
    /* The user's text stays text: it cannot forge a line of a log, or drive a terminal. */
    CHECK(strpbrk(why, "\r\033") == NULL);
    return;
  }
  CHECK(heap != NULL);
  void *block = slub_heap_alloc(heap, 100);
  CHECK(block != NULL || errno == ENOMEM);
  CHECK(binding_heap_limit(heap) == 0 || heap_stats(heap).held_bytes <= binding_heap_limit(heap));
  slub_heap_free(heap, block);
  validate(heap);
  slub_heap_destroy(heap);
}

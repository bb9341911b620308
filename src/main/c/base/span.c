/* Trims, matches and quotes parts of a string. */
#include "base/span.h"

#include <string.h>

#include "base/bits.h"

bool is_space(char letter) {
  return letter != '\0' && strchr(SPACES, letter) != NULL;
}

struct span span_of(const char *start, const char *end) {
  while (start < end && is_space(*start)) {
    start++;
  }
  while (start < end && is_space(end[-1])) {
    end--;
  }
  return (struct span){start, end};
}

int choice_of(struct span word, const char *choices) {
  for (int index = 0;; index++) {
    size_t length = strcspn(choices, "|");
    bool equal = length == (size_t)(word.end - word.start);
    for (size_t i = 0; equal && i < length; i++) {
      equal = lower(word.start[i]) == choices[i];
    }
    if (equal) {
      return index;
    }
    if (choices[length] == '\0') {
      return -1;
    }
    choices += length + 1;
  }
}

void add_span(struct text *text, struct span span) {
  size_t length = min_size((size_t)(span.end - span.start), 80);
  /* Part of a UTF-8 character would not be text. */
  while (length > 0 && span.start + length < span.end && (span.start[length] & 0xc0) == 0x80) {
    length--;
  }
  text_add_quoted(text, span.start, length);
}

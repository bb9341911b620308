/* Parts of a user's string, read without regard to letter case or spaces at the ends. */
#pragma once

#include "base/text.h"

#define SPACES " \t\r\n"

/* Choices for choice_of. */
#define WORDS_ON "on|true|yes|1"
#define WORDS_OFF "off|false|no|none"

struct span {
  const char *start;
  const char *end;
};

bool is_space(char letter);

INLINE int lower(char letter) {
  return letter >= 'A' && letter <= 'Z' ? letter + 32 : letter;
}

struct span span_of(const char *start, const char *end);

/* The position of a word among choices like "a|b|c", in any letter case; or -1. */
int choice_of(struct span word, const char *choices);

/* In quotes, and cut if it is long. */
void add_span(struct text *text, struct span span);

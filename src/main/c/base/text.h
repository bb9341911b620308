/* Builds text in a caller's buffer, without allocating. What does not fit is counted and cut. */
#pragma once

#include "base/compiler.h"

struct text {
  char *bytes; /* always ends in 0, unless capacity is 0 */
  size_t capacity;
  size_t length; /* of the whole text, which may be more than fits */
};

struct text text_over(char *bytes, size_t capacity);
void text_add(struct text *text, const char *pattern, ...) PRINTF_LIKE(2, 3);

/* Adds a user's text in quotes, with control characters and quotes as \xNN. */
void text_add_quoted(struct text *text, const char *words, size_t length);

/* Adds a user's text as one column of a table: spaces and all but ASCII as \xNN too. */
void text_add_word(struct text *text, const char *words, size_t length);

/* Reads decimal digits and moves past them. SIZE_MAX if they say that or more. */
size_t text_number(const char **at);

/* For validators: true if `holds`; otherwise adds the message and is false. */
#define text_expect(text, holds, ...) ((holds) || (text_add(text, __VA_ARGS__), false))

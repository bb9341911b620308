/* Formats and escapes text in a fixed buffer. */
#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>

struct text text_over(char *bytes, size_t capacity) {
  if (bytes == NULL || capacity == 0) {
    return (struct text){0};
  }
  bytes[0] = '\0';
  return (struct text){.bytes = bytes, .capacity = capacity};
}

void text_add(struct text *text, const char *pattern, ...) {
  size_t room = text->length < text->capacity ? text->capacity - text->length : 0;
  va_list values;
  va_start(values, pattern);
  int added = vsnprintf(room ? text->bytes + text->length : NULL, room, pattern, values);
  va_end(values);
  text->length += added > 0 ? (size_t)added : 0;
}

static void add_escaped(struct text *text, const char *words, size_t length, bool one_word) {
  for (size_t i = 0; i < length; i++) {
    unsigned char byte = (unsigned char)words[i];
    bool special = one_word ? byte == ' ' || byte > 0x7f || (byte == '#' && i == 0) : byte == '"';
    if (special || byte < ' ' || byte == 0x7f || byte == '\\') {
      text_add(text, "\\x%02x", byte);
    } else {
      text_add(text, "%c", byte);
    }
  }
}

void text_add_quoted(struct text *text, const char *words, size_t length) {
  text_add(text, "\"");
  add_escaped(text, words, length, false);
  text_add(text, "\"");
}

void text_add_word(struct text *text, const char *words, size_t length) {
  add_escaped(text, words, length, true);
}

size_t text_number(const char **at) {
  size_t number = 0;
  for (; **at >= '0' && **at <= '9'; ++*at) {
    size_t digit = (size_t)(**at - '0');
    number = number > (SIZE_MAX - digit) / 10 ? SIZE_MAX : number * 10 + digit;
  }
  return number;
}

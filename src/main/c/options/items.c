/* Finds where each item of option text ends. */
#include "options/items.h"

#include <string.h>

/* A file of environment variables often leaves its quotes in. */
static struct span unquoted(struct span text) {
  bool quoted = text.end - text.start >= 2 && strchr("\"'", *text.start) != NULL &&
                text.end[-1] == *text.start;
  return quoted ? span_of(text.start + 1, text.end - 1) : text;
}

/*
 * An item ends at a comma, semicolon or line end, or at spaces before the next "name=". The value
 * of debug has commas and semicolons of its own, so it ends at those only before a "name=".
 */
static const char *item_end(const char *start) {
  const char *end = start + strcspn(start, ",;\n=");
  if (*end != '=') {
    return end;
  }
  const char *value = end + 1;
  end = value + strcspn(value, choice_of(span_of(start, end), "debug") >= 0 ? "\n=" : ",;\n=");
  if (*end != '=') {
    return end;
  }
  const char *name = span_of(value, end).end;
  while (name > value && strchr(SEPARATORS, name[-1]) == NULL) {
    name--;
  }
  if (name == value) {
    return end + strcspn(end, ",;\n");
  }
  while (name > value && strchr(SEPARATORS, name[-1]) != NULL) {
    name--;
  }
  return name;
}

struct span items_of(const char *text) {
  return unquoted(span_of(text, text + strlen(text)));
}

bool items_next(struct span *rest, struct item *item) {
  const char *start = rest->start + strspn(rest->start, SEPARATORS);
  if (start >= rest->end) {
    return false;
  }
  const char *end = item_end(start);
  end = end < rest->end ? end : rest->end;
  const char *equals = memchr(start, '=', (size_t)(end - start));
  item->name = span_of(start, equals ? equals : end);
  item->value = unquoted(span_of(equals ? equals + 1 : end, end));
  rest->start = end;
  return true;
}

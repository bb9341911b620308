/* Cutting option text into items, each of the form "name=value". */
#pragma once

#include "base/span.h"

#define SEPARATORS ",;" SPACES

/* Neither has spaces at its ends, and the value has no quotes around it. */
struct item {
  struct span name;
  struct span value; /* empty if there is no "=" */
};

/* All of a string, without any quotes around it. */
struct span items_of(const char *text);

/* Takes the next item off the front of what items_of gave. False if there is none. */
bool items_next(struct span *rest, struct item *item);

/* Writing files with no malloc. What returns false sets errno. */
#pragma once

#include "base/text.h"

#define PATH_BYTES 4096

/* A file that appears under its name only once it is whole. */
struct draft {
  long file;
  size_t room; /* past the process's limit, a write would raise a signal */
  int error;   /* the first, or 0 */
  const char *path;
  char temporary[PATH_BYTES];
};

/* Fails with EINVAL if the path names something that is no regular file. */
bool os_draft_open(struct draft *draft, const char *path);
void os_draft_write(struct draft *draft, const void *bytes, size_t length);

/* Gives it its name; or after an error, removes it. */
bool os_draft_close(struct draft *draft);

void os_remove(const char *path);

/* Makes the folders before each slash of a path, as far as it can. */
void os_make_folders(char *path);

/* Adds a path that means the same from any folder. A first ~ is the user's home. */
void os_add_absolute(struct text *text, const char *path);

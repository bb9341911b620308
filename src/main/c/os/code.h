/* Where the code of the program and its libraries lies, for a tool that names addresses later. */
#pragma once

#include "base/compiler.h"

struct code {
  uintptr_t start, end;
  uint64_t offset;  /* of `start` in the file */
  const char *path; /* empty for the program itself */
  const uint8_t *build_id;
  size_t build_id_bytes; /* 0 if it has none */
};

/* Visits each executable segment, the program's first, under the dynamic loader's lock. */
void os_each_code(void (*visit)(const struct code *code, void *context), void *context);

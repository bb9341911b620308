/*
 * Where the code of the program and its libraries lies, for a tool that names addresses later.
 * This asks the kernel and not the dynamic loader, whose lock a forked child may find held for
 * ever.
 */
#pragma once

#include "base/compiler.h"

struct code {
  uintptr_t start, end;
  uint64_t offset; /* of `start` in the file */
  const char *path;
  const uint8_t *build_id;
  size_t build_id_bytes; /* 0 if it has none */
};

/* Room to work in, since the caller's stack may be small. */
struct code_scratch {
  char lines[8192];
  _Alignas(8) char head[4096]; /* of a file: its headers and notes */
};

/* Visits each executable mapping of a file, by rising address. Without /proc there are none. */
void os_each_code(struct code_scratch *scratch,
                  void (*visit)(const struct code *code, void *context), void *context);

/* A sequence of operations on one heap: made from a seed or a fuzzer's bytes, and kept as text. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#define SCRIPT_HEADER "slub4j-script 3"

enum { SCRIPT_MAX = 512, SCRIPT_CACHES = 6, ARGUMENTS_MAX = 9 };

/* The table in script.c names each one's arguments. */
enum verb {
  VERB_HEAP,
  VERB_CREATE,
  VERB_DESTROY,
  VERB_TAKE,
  VERB_ALLOC,
  VERB_REALLOC,
  VERB_FREE,
  VERB_MISUSE,
  VERB_MOVE,
  VERB_SHRINK,
  VERB_TRIM,
  VERB_DECAY,
  VERB_FAIL_OS,
  VERB_FAIL_CONSTRUCTOR,
  VERB_CHECK,
  VERB_RELOCATE,
  VERB_STORE,
  VERB_FREE_AGAIN,
  VERBS
};

/* Any operation is valid after any other, so a script still runs when some are removed. */
struct operation {
  enum verb verb;
  uint32_t arguments[ARGUMENTS_MAX];
};

struct script {
  size_t length;
  struct operation operations[SCRIPT_MAX];
};

void script_from_bytes(struct script *script, const uint8_t *bytes, size_t size);
void script_from_seed(struct script *script, uint64_t seed, size_t length);

/* Writes the header and a line for each operation. */
void script_print(const struct script *script, FILE *file);

/* Adds the operation on one line. Returns NULL, or what is wrong with the line. */
const char *script_add_line(struct script *script, char *line);

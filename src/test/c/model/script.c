/* Reads, writes and generates scripts of operations. */
#include "model/script.h"

#include <stdlib.h>

#include "support/check.h"

enum spread {
  EVEN,         /* any value up to `most` */
  MOSTLY_SMALL, /* as many in each doubling */
  HALF_ZERO,    /* 0, or else as MOSTLY_SMALL */
  ALIGNMENT     /* 0 or a power of two */
};

struct parameter {
  const char *name;
  uint32_t most;
  enum spread spread;
};

#define CACHE                                                                                      \
  { "cache", SCRIPT_CACHES - 1, EVEN }
#define COUNT                                                                                      \
  { "count", 1024, MOSTLY_SMALL }
#define INDEX                                                                                      \
  { "index", 65535, EVEN }
#define SIZE                                                                                       \
  { "size", 2 * MIB, MOSTLY_SMALL }
#define ALIGN                                                                                      \
  { "align", 2 * MIB, ALIGNMENT }
#define NODE                                                                                       \
  { "node", 3, EVEN }

static const struct form {
  const char *name;
  uint8_t weight; /* in all 64 */
  struct parameter parameters[ARGUMENTS_MAX];
} FORMS[VERBS] = {
    [VERB_HEAP] = {"heap",
                   0,
                   {{"simulated-cpus", 8, EVEN},
                    {"nodes", 3, EVEN},
                    {"node-mib", 16, HALF_ZERO},
                    {"limit-64k", 512, HALF_ZERO},
                    {"budget-4k", 1024, HALF_ZERO},
                    {"sheaves", 3, EVEN},
                    {"strict", 1, EVEN},
                    {"debug", 7, EVEN},
                    {"fast", 1, EVEN}}},
    [VERB_CREATE] = {"create",
                     5,
                     {CACHE, SIZE, ALIGN, {"kind", 7, EVEN}, NODE, {"limit-4k", 512, HALF_ZERO}}},
    [VERB_DESTROY] = {"destroy", 1, {CACHE, {"two-steps", 1, EVEN}}},
    [VERB_TAKE] = {"take", 12, {CACHE, COUNT, {"way", 3, EVEN}, NODE}},
    [VERB_ALLOC] = {"alloc", 8, {SIZE, COUNT, {"way", 5, EVEN}, NODE, ALIGN}},
    [VERB_REALLOC] = {"realloc", 4, {INDEX, SIZE}},
    [VERB_FREE] = {"free", 12, {INDEX, COUNT, {"way", 2, EVEN}, {"step", 3, EVEN}}},
    [VERB_MISUSE] = {"misuse", 2, {INDEX, {"way", 6, EVEN}}},
    [VERB_MOVE] = {"move", 3, {{"cpu", 9, EVEN}}},
    [VERB_SHRINK] = {"shrink", 1, {CACHE}},
    [VERB_TRIM] = {"trim", 1, {{0}}},
    [VERB_DECAY] = {"decay", 3, {{"steps", 5, EVEN}}},
    [VERB_FAIL_OS] = {"fail-os", 1, {{"after", 7, EVEN}, {"calls", 32, MOSTLY_SMALL}}},
    [VERB_FAIL_CONSTRUCTOR] = {"fail-constructor", 1, {{"after", 64, MOSTLY_SMALL}}},
    [VERB_CHECK] = {"check", 2, {{0}}},
    [VERB_RELOCATE] = {"relocate", 3, {INDEX, COUNT}},
    [VERB_STORE] = {"store", 2, {{"way", 7, EVEN}, SIZE, COUNT, INDEX}},
    [VERB_FREE_AGAIN] = {"free-again",
                         3,
                         {{"back", 4096, MOSTLY_SMALL},
                          {"count", 16, MOSTLY_SMALL},
                          {"way", 4, EVEN}}},
};

static size_t parameter_count(enum verb verb) {
  size_t count = 0;
  while (count < ARGUMENTS_MAX && FORMS[verb].parameters[count].name)
    count++;
  return count;
}

struct input {
  const uint8_t *at, *end;
  bool small; /* sizes, counts and limits are less */
};

static uint32_t next_byte(struct input *input) {
  return input->at < input->end ? *input->at++ : 0;
}

static uint32_t decode(struct input *input, const struct parameter *parameter) {
  uint32_t first = next_byte(input);
  uint32_t second = parameter->most > 255 ? next_byte(input) : first / 2;
  uint32_t doublings = 31U - (uint32_t)__builtin_clz(parameter->most);
  if (input->small && doublings > 8)
    doublings = 2 * doublings / 3 - 2;
  if (parameter->spread == EVEN)
    return (parameter->most > 255 ? first << 8 | second : first) % (parameter->most + 1);
  if (parameter->spread == ALIGNMENT)
    return first % 4 ? 0 : 1U << second % (doublings + 1);
  if (parameter->spread == HALF_ZERO && first % 2 == 0)
    return 0;
  /* Often at, or one off, a round number: that is where size classes and slabs end. */
  uint32_t floor = 1U << first / 2 % doublings;
  return floor + floor * (second / 4) / 64 + (second % 4 == 1) - (second % 4 == 2);
}

static enum verb choose_verb(uint32_t byte) {
  if (byte == 255)
    return VERB_HEAP;
  enum verb verb = VERB_HEAP;
  for (byte %= 64; byte >= FORMS[verb].weight; verb++)
    byte -= FORMS[verb].weight;
  return verb;
}

void script_from_bytes(struct script *script, const uint8_t *bytes, size_t size) {
  struct input input = {.at = bytes, .end = bytes + size};
  /* Most faults show with a few small objects, and a large script takes far longer. */
  input.small = next_byte(&input) % 64 != 0;
  for (script->length = 0; input.at < input.end && script->length < SCRIPT_MAX; script->length++) {
    struct operation *operation = &script->operations[script->length];
    *operation = (struct operation){.verb = script->length == 0 ? VERB_HEAP
                                                                : choose_verb(next_byte(&input))};
    for (size_t i = 0; i < parameter_count(operation->verb); i++)
      operation->arguments[i] = decode(&input, &FORMS[operation->verb].parameters[i]);
  }
}

void script_from_seed(struct script *script, uint64_t seed, size_t length) {
  uint8_t bytes[SCRIPT_MAX * (1 + 2 * ARGUMENTS_MAX)];
  seed = random_next(&seed);
  for (size_t i = 0; i < sizeof bytes; i++)
    bytes[i] = (uint8_t)random_next(&seed);
  bytes[0] = 0; /* a large script */
  script_from_bytes(script, bytes, sizeof bytes);
  if (script->length > length)
    script->length = length;
}

void script_print(const struct script *script, FILE *file) {
  fputs(SCRIPT_HEADER "\n", file);
  for (size_t i = 0; i < script->length; i++) {
    const struct operation *operation = &script->operations[i];
    const struct form *form = &FORMS[operation->verb];
    fputs(form->name, file);
    for (size_t p = 0; p < parameter_count(operation->verb); p++)
      if (operation->arguments[p] != 0)
        fprintf(file, " %s=%u", form->parameters[p].name, operation->arguments[p]);
    fputc('\n', file);
  }
}

static const char *parse_argument(struct operation *operation, char *word) {
  char *digits = strchr(word, '=');
  if (digits == NULL)
    return "an argument is not of the form name=number";
  *digits++ = '\0';
  for (size_t p = 0; p < parameter_count(operation->verb); p++) {
    const struct parameter *parameter = &FORMS[operation->verb].parameters[p];
    if (strcmp(parameter->name, word) != 0)
      continue;
    char *end;
    unsigned long value = strtoul(digits, &end, 10);
    if (end == digits || *end != '\0' || value > parameter->most)
      return "an argument is not a number in its range";
    if (parameter->spread == ALIGNMENT && (value & (value - 1)) != 0)
      return "the alignment is not a power of two";
    operation->arguments[p] = (uint32_t)value;
    return NULL;
  }
  return "the operation has no argument of that name";
}

const char *script_add_line(struct script *script, char *line) {
  static const char SPACE[] = " \t\r\n";
  char *rest;
  char *word = strtok_r(line, SPACE, &rest);
  if (word == NULL || word[0] == '#')
    return NULL;
  if (script->length == SCRIPT_MAX)
    return "the script is too long";
  struct operation operation = {0};
  while (strcmp(FORMS[operation.verb].name, word) != 0)
    if (++operation.verb == VERBS)
      return "there is no such operation";
  while ((word = strtok_r(NULL, SPACE, &rest)) != NULL) {
    const char *problem = parse_argument(&operation, word);
    if (problem)
      return problem;
  }
  script->operations[script->length++] = operation;
  return NULL;
}

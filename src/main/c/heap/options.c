#include "heap/options.h"

#include <string.h>

#include "base/bits.h"
#include "include/slub.h"
#include "os/process.h"

#define SPACES " \t\r\n"
#define SECOND UINT64_C(1000000000)

/* Part of a string, without spaces at its ends. */
struct span {
  const char *start;
  const char *end;
};

static bool is_space(char letter) {
  return letter != '\0' && strchr(SPACES, letter) != NULL;
}
static bool is_digit(char letter) {
  return letter >= '0' && letter <= '9';
}
static int lower(char letter) {
  return letter >= 'A' && letter <= 'Z' ? letter + 32 : letter;
}

static struct span span_of(const char *start, const char *end) {
  while (start < end && is_space(*start)) {
    start++;
  }
  while (start < end && is_space(end[-1])) {
    end--;
  }
  return (struct span){start, end};
}

/* The position of a word among choices like "a|b|c", in any letter case; or -1. */
static int choice_of(struct span word, const char *choices) {
  for (int index = 0;; index++) {
    size_t length = strcspn(choices, "|");
    bool equal = length == (size_t)(word.end - word.start);
    for (size_t i = 0; equal && i < length; i++) {
      equal = lower(word.start[i]) == choices[i];
    }
    if (equal) {
      return index;
    }
    if (choices[length] == '\0') {
      return -1;
    }
    choices += length + 1;
  }
}

struct unit {
  const char *names;
  uint64_t factor;
};

/* A number such as "64" or "1.5", then a unit from a table that ends with NULL. */
static bool read_amount(struct span value, const struct unit *units, uint64_t *amount) {
  const char *at = value.start;
  if (at == value.end || !is_digit(*at)) {
    return false;
  }
  uint64_t whole = text_number(&at);
  uint64_t millionths = 0;
  if (*at == '.') {
    for (uint64_t worth = 100000; is_digit(*++at); worth /= 10) {
      millionths += (uint64_t)(*at - '0') * worth;
    }
  }
  for (; units->names != NULL; units++) {
    if (choice_of(span_of(at, value.end), units->names) >= 0) {
      *amount = whole * units->factor + millionths * units->factor / 1000000;
      return whole <= INT64_MAX / units->factor;
    }
  }
  return false;
}

static bool read_size(struct span value, size_t *size) {
  static const struct unit units[] = {{"|b", 1},         {"k|kb|kib", KIB},       {"m|mb|mib", MIB},
                                      {"g|gb|gib", GIB}, {"t|tb|tib", KIB * GIB}, {NULL, 0}};
  uint64_t amount = 0;
  bool read = read_amount(value, units, &amount);
  *size = amount;
  return read;
}

static bool is_off(struct span value) {
  return choice_of(value, "off|false|no|none") >= 0;
}

static bool read_switch(struct span value, bool *on) {
  *on = choice_of(value, "on|true|yes|1") >= 0;
  return *on || is_off(value) || choice_of(value, "0") >= 0;
}

static bool read_cpu(struct span value, struct options *options) {
  options->locked = choice_of(value, "locked") >= 0;
  return options->locked || choice_of(value, "auto") >= 0;
}

static bool read_limit(struct span value, struct options *options) {
  options->limit = 0;
  return is_off(value) || (read_size(value, &options->limit) && options->limit > 0);
}

static bool read_decay(struct span value, struct options *options) {
  static const struct unit units[] = {
      {"ms", SECOND / 1000}, {"s|sec", SECOND}, {"m|min", 60 * SECOND}, {"h", 3600 * SECOND}, {0}};
  options->decay = 0;
  return is_off(value) ||
         (read_amount(value, units, &options->decay) && options->decay >= SECOND / 1000);
}

static bool read_budget(struct span value, struct options *options) {
  return read_size(value, &options->budget);
}

static bool read_sheaves(struct span value, struct options *options) {
  return read_switch(value, &options->sheaves);
}

static bool read_numa(struct span value, struct options *options) {
  int choice = choice_of(value, "nearest|strict|off");
  options->numa = choice < 0 ? NUMA_NEAREST : (enum numa_policy)choice;
  return choice >= 0;
}

static bool read_slabinfo(struct span value, struct options *options) {
  return read_switch(value, &options->slabinfo);
}

static const struct option {
  const char *name;
  bool (*read)(struct span value, struct options *options);
  const char *wanted;
} known[] = {
    {"cpu", read_cpu, "auto or locked"},
    {"limit", read_limit, "a size above 0, such as 64m or 1.5GiB, or off"},
    {"decay", read_decay, "a time of at least 1ms, such as 500ms, 2s or 1min, or off"},
    {"budget", read_budget, "a size, such as 512k or 16MiB"},
    {"sheaves", read_sheaves, "on or off"},
    {"numa", read_numa, "nearest, strict or off"},
    {"slabinfo", read_slabinfo, "on or off"},
};

static void add_span(struct text *text, struct span span) {
  text_add_quoted(text, span.start, min_size((size_t)(span.end - span.start), 80));
}

static bool read_item(struct span item, struct options *options, const char *source,
                      struct text *why) {
  const char *equals = memchr(item.start, '=', (size_t)(item.end - item.start));
  struct span name = span_of(item.start, equals ? equals : item.end);
  struct span value = span_of(equals ? equals + 1 : item.end, item.end);
  for (const struct option *option = known; option < known + length_of(known); option++) {
    if (choice_of(name, option->name) < 0) {
      continue;
    }
    if (option->read(value, options)) {
      return true;
    }
    text_add(why, "Bad value ");
    add_span(why, value);
    text_add(why, " for %s%s. Use %s.", option->name, source, option->wanted);
    return false;
  }
  text_add(why, "Unknown option ");
  add_span(why, name);
  text_add(why, "%s. Write name=value, with one of these names:", source);
  for (size_t i = 0; i < length_of(known); i++) {
    text_add(why, " %s%c", known[i].name, i + 1 < length_of(known) ? ',' : '.');
  }
  return false;
}

/* An item ends at a comma, semicolon or line end, or at spaces before the next "name=". */
static const char *item_end(const char *start) {
  const char *end = start + strcspn(start, ",;\n=");
  if (*end != '=') {
    return end;
  }
  const char *value = end + 1;
  end = value + strcspn(value, ",;\n=");
  if (*end != '=') {
    return end;
  }
  const char *name = span_of(value, end).end;
  while (name > value && !is_space(name[-1])) {
    name--;
  }
  return name > value ? name : end + strcspn(end, ",;\n");
}

static bool read_all(const char *at, struct options *options, const char *source,
                     struct text *why) {
  while (at != NULL && *(at += strspn(at, ",;" SPACES)) != '\0') {
    const char *end = item_end(at);
    if (!read_item(span_of(at, end), options, source, why)) {
      return false;
    }
    at = end;
  }
  return true;
}

struct options options_default(void) {
  return (struct options){.sheaves = true, .budget = SIZE_MAX, .decay = 2 * SECOND};
}

bool options_read(struct options *options, const char *given, struct text *why) {
  *options = options_default();
  return read_all(given, options, "", why) &&
         read_all(os_environment("SLUB_OPTIONS"), options, " in SLUB_OPTIONS", why);
}

int slub_options_check(const char *options, char *text, size_t capacity) {
  struct options read;
  struct text why = text_over(text, capacity);
  return options_read(&read, options, &why) ? 0 : -1;
}

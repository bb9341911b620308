/* Reads option text, and explains what is wrong with it. */
#include "options/options.h"

#include <string.h>

#include "base/bits.h"
#include "base/span.h"
#include "include/slub.h"
#include "options/items.h"
#include "options/letters.h"
#include "os/container.h"
#include "os/process.h"

#define SECOND UINT64_C(1000000000)

#define USUAL_INTERVAL MIB

/* While the options are read: `sample` has not been given. No size can be this. */
#define UNSET SIZE_MAX

static bool is_digit(char letter) {
  return letter >= '0' && letter <= '9';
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
  static const struct unit units[] = {{"|b", 1},
                                      {"k|kb|ki|kib", KIB},
                                      {"m|mb|mi|mib", MIB},
                                      {"g|gb|gi|gib", GIB},
                                      {"t|tb|ti|tib", KIB * GIB},
                                      {NULL, 0}};
  uint64_t amount = 0;
  bool read = read_amount(value, units, &amount);
  *size = amount;
  return read;
}

static bool is_off(struct span value) {
  return choice_of(value, WORDS_OFF) >= 0;
}

static bool read_switch(struct span value, bool *on) {
  *on = choice_of(value, WORDS_ON) >= 0;
  return *on || is_off(value) || choice_of(value, "0") >= 0;
}

static bool read_cpu(struct span value, struct options *options) {
  options->locked = choice_of(value, "locked") >= 0;
  return options->locked || choice_of(value, "auto") >= 0;
}

static bool read_share(struct span value, uint64_t *millionths) {
  static const struct unit units[] = {{"%", MILLION / 100}, {0}};
  return read_amount(value, units, millionths) && *millionths <= MILLION;
}

static bool read_limit(struct span value, struct options *options) {
  uint64_t share;
  if (read_share(value, &share)) {
    size_t ceiling = os_memory_ceiling("");
    options->limit = ceiling / MILLION * share + ceiling % MILLION * share / MILLION;
    return options->limit > 0;
  }
  options->limit = 0;
  return is_off(value) || (read_size(value, &options->limit) && options->limit > 0);
}

static bool read_time(struct span value, uint64_t *time) {
  static const struct unit units[] = {
      {"ms", SECOND / 1000}, {"s|sec", SECOND}, {"m|min", 60 * SECOND}, {"h", 3600 * SECOND}, {0}};
  *time = 0;
  return is_off(value) || (read_amount(value, units, time) && *time >= SECOND / 1000);
}

static bool read_decay(struct span value, struct options *options) {
  return read_time(value, &options->decay);
}

static bool read_budget(struct span value, struct options *options) {
  return read_size(value, &options->budget);
}

static bool read_sheaves(struct span value, struct options *options) {
  return read_switch(value, &options->sheaves);
}

static bool read_huge(struct span value, struct options *options) {
  return read_switch(value, &options->huge);
}

static bool read_numa(struct span value, struct options *options) {
  int choice = choice_of(value, "nearest|strict|off");
  options->numa = choice < 0 ? NUMA_NEAREST : (enum numa_policy)choice;
  return choice >= 0;
}

static bool read_slabinfo(struct span value, struct options *options) {
  return read_switch(value, &options->slabinfo);
}

static bool check_debug(struct span value, struct options *options, struct text *why);

static bool read_debug(struct span value, struct options *options) {
  return check_debug(value, options, &(struct text){0});
}

static bool read_fail(struct span value, struct options *options) {
  return read_share(value, &options->fail);
}

static bool read_seed(struct span value, struct options *options) {
  const char *at = value.start;
  options->seed = text_number(&at);
  return at > value.start && at == value.end && options->seed <= INT64_MAX;
}

static bool read_sample(struct span value, struct options *options) {
  bool on;
  if (read_switch(value, &on)) {
    options->sample = on ? USUAL_INTERVAL : 0;
    return true;
  }
  return read_size(value, &options->sample) && options->sample > 0;
}

static bool read_profile(struct span value, struct options *options) {
  bool on;
  bool word = read_switch(value, &on);
  size_t length = word ? 0 : (size_t)(value.end - value.start);
  if (length > PROFILE_MAX) {
    return false;
  }
  memcpy(options->profile, value.start, length);
  options->profile[length] = '\0';
  return word ? !on : length > 0;
}

static bool read_profile_every(struct span value, struct options *options) {
  return read_time(value, &options->profile_every);
}

static bool read_leaks(struct span value, struct options *options) {
  bool on;
  bool read = read_switch(value, &on);
  options->leaks = on ? LEAKS_ON : LEAKS_OFF;
  return read;
}

static bool read_shuffle(struct span value, struct options *options) {
  return read_switch(value, &options->shuffle);
}

static bool read_checks(struct span value, struct options *options) {
  options->checks = choice_of(value, "fast") >= 0 ? CHECKS_FAST : CHECKS_FULL;
  return choice_of(value, "full|fast") >= 0;
}

static bool read_seccomp(struct span value, struct options *options) {
  options->filter_only_errs = choice_of(value, "errors") >= 0;
  return choice_of(value, "kills|errors") >= 0;
}

static const struct option {
  const char *name;
  bool (*read)(struct span value, struct options *options);
  const char *wanted;
} known[] = {
    {"cpu", read_cpu, "auto or locked"},
    {"limit", read_limit,
     "a size above 0, such as 64m or 1.5GiB, a share of the memory, such as 50%, or off"},
    {"decay", read_decay, "a time of at least 1ms, such as 500ms, 2s or 1min, or off"},
    {"budget", read_budget, "a size, such as 512k or 16MiB"},
    {"sheaves", read_sheaves, "on or off"},
    {"numa", read_numa, "nearest, strict or off"},
    {"huge", read_huge, "on or off"},
    {"slabinfo", read_slabinfo, "on or off"},
    {"debug", read_debug,
     "off, or any of F (frees), Z (red zones), P (poison), U (owners), T (trace) and A (fail), and "
     "then perhaps cache names, as in FZ,order*,size-64"},
    {"fail", read_fail, "a share up to 100%, such as 5% or 0.1%"},
    {"seed", read_seed, "a whole number, such as 42"},
    {"sample", read_sample, "on, off or a size above 0, such as 256k"},
    {"leaks", read_leaks, "on or off"},
    {"shuffle", read_shuffle, "on or off"},
    {"checks", read_checks, "full or fast"},
    {"seccomp", read_seccomp, "kills or errors"},
    {"profile", read_profile, "a folder, such as /var/tmp/profiles, in under 1024 bytes, or off"},
    {"profile-every", read_profile_every, "a time of at least 1ms, such as 30s or 10min, or off"},
};

static const struct option *find(struct span name) {
  for (const struct option *option = known; option < known + length_of(known); option++) {
    if (choice_of(name, option->name) >= 0) {
      return option;
    }
  }
  return NULL;
}

/* An option that lacks its value would pass for a pattern, and turn the checks off in silence. */
static bool has_no_option(const char *patterns, struct text *why) {
  for (const char *at = patterns; *(at += strcspn(at, ",")) != '\0'; at++) {
    const struct option *option = find(span_of(at + 1, at + 1 + strcspn(at + 1, ",;")));
    if (option != NULL) {
      text_add(why, "The option %s needs a value. ", option->name);
      return false;
    }
  }
  return true;
}

static bool check_debug(struct span value, struct options *options, struct text *why) {
  size_t length = (size_t)(value.end - value.start);
  if (!text_expect(why, length <= DEBUG_MAX, "It has over %d bytes. ", DEBUG_MAX)) {
    return false;
  }
  memcpy(options->debug, value.start, length);
  options->debug[length] = '\0';
  options->letters = 0;
  return strspn(options->debug, SEPARATORS) < length &&
         letters_check(options->debug, &options->letters, why) &&
         has_no_option(options->debug, why);
}

static void explain_unknown(struct span name, const char *source, struct text *why) {
  text_add(why, "Unknown option ");
  add_span(why, name);
  text_add(why, "%s. Write name=value, with one of these names:", source);
  for (size_t i = 0; i < length_of(known); i++) {
    text_add(why, " %s%c", known[i].name, i + 1 < length_of(known) ? ',' : '.');
  }
}

static bool read_item(struct item item, struct options *options, const char *source,
                      struct text *why) {
  const struct option *option = find(item.name);
  if (option == NULL) {
    explain_unknown(item.name, source, why);
    return false;
  }
  if (option->read(item.value, options)) {
    return true;
  }
  text_add(why, "Bad value ");
  add_span(why, item.value);
  text_add(why, " for %s%s. ", option->name, source);
  if (option->read == read_debug) {
    check_debug(item.value, options, why);
  }
  text_add(why, "Use %s.", option->wanted);
  return false;
}

static bool read_all(const char *text, struct options *options, const char *source,
                     struct text *why) {
  struct span rest = items_of(text ? text : "");
  for (struct item item; items_next(&rest, &item);) {
    if (!read_item(item, options, source, why)) {
      return false;
    }
  }
  return true;
}

struct options options_default(void) {
  return (struct options){.sheaves = true,
                          .huge = true,
                          .budget = SIZE_MAX,
                          .decay = 2 * SECOND,
                          .fail = MILLION / 100};
}

bool options_read(struct options *options, const char *given, struct text *why) {
  *options = options_default();
  options->sample = UNSET;
  bool read = read_all(given, options, "", why) &&
              read_all(os_environment("SLUB_OPTIONS"), options, " in SLUB_OPTIONS", why);
  bool profiles = options->profile[0] != '\0';
  if (options->sample == UNSET) {
    options->sample = profiles ? USUAL_INTERVAL : 0;
  }
  return read && text_expect(why, profiles || options->profile_every == 0,
                             "The option profile-every needs a folder. Add profile=FOLDER.");
}

bool options_has(struct span name) {
  return find(name) != NULL;
}

/* Looks through the environment for names such as SLUB_LIMIT. */
#include "options/near_misses.h"

#include <string.h>

#include "options/options.h"
#include "os/process.h"

static bool is_near_miss(struct span name) {
  const char *cut = memchr(name.start, '_', (size_t)(name.end - name.start));
  if (cut == NULL || choice_of((struct span){name.start, cut}, "slub|slub4j") < 0) {
    return false;
  }
  struct span rest = {cut + 1, name.end};
  return options_has(rest) || choice_of(rest, "options|option|opts") >= 0;
}

void near_misses_warn(void) {
  static bool warned;
  if (exchange(&warned, true)) {
    return;
  }
  for (char *const *at = os_variables(); *at != NULL; at++) {
    struct span name = {*at, *at + strcspn(*at, "=")};
    if (is_near_miss(name) && strncmp(*at, "SLUB_OPTIONS=", strlen("SLUB_OPTIONS=")) != 0) {
      char message[192];
      struct text text = text_over(message, sizeof message);
      text_add(
          &text,
          "The variable %.*s has no effect. Put options in SLUB_OPTIONS, as in limit=1g,debug=FZ.",
          (int)(name.end - name.start), name.start);
      os_log(message);
    }
  }
}

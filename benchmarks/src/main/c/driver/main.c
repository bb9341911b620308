/*
 * Runs one workload on the malloc of this process, and prints lines of JSON. The runner owns the
 * workloads' parameters: `scripts/bench command WORKLOAD CONTESTANT` prints a whole command.
 */
#include <stdio.h>
#include <string.h>

#include "driver/allocator.h"
#include "driver/measures.h"

int main(int count, char **values) {
  /* Or the C library's buffer would be the heap's first object, in place of the workload's. */
  static char output[BUFSIZ];
  setvbuf(stdout, output, _IOFBF, sizeof output);
  arguments_keep(count, values);
  const char *name = argument_text("pattern", NULL);
  const struct pattern *pattern = pattern_select(name);

  /* The loader only warns of a library that it cannot preload, and glibc would run in its name. */
  const char *library = allocator_bind(argument_text("prefix", ""));
  const char *expected = argument_text("library", "");
  if (!strstr(library, expected))
    die("malloc comes from %s, not from %s. Check LD_PRELOAD.", library, expected);

  printf("{\"version\": 1");
  const char *process = argument_text("process", "");
  if (pattern && *process != '\0')
    measure_alone(pattern, process);
  else if (pattern)
    measure_speed(pattern);
  else if (strcmp(name, "burst") == 0)
    measure_burst();
  else if (strcmp(name, "churn") == 0)
    measure_churn();
  else if (strcmp(name, "idle") == 0)
    measure_idle_threads();
  else if (strcmp(name, "survivors") == 0)
    measure_survivors();
  else
    die("pattern=%s is unknown. `scripts/bench command` prints whole commands.", name);
  puts("}");
  return 0;
}

/* Runs one study of slub4j through its C interface, and prints one line of JSON. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "studies/studies.h"

void *must(void *result) {
  if (!result)
    die("slub4j refused: %s.", strerror(errno));
  return result;
}

bool variant_is(const char *name) {
  return strcmp(argument_text("variant", NULL), name) == 0;
}

int main(int count, char **values) {
  static const struct {
    const char *name;
    void (*run)(void);
  } studies[] = {{"constructed", study_constructed},
                 {"merging", study_merging},
                 {"scaling", study_scaling},
                 {"locks", study_locks}};

  arguments_keep(count, values);
  const char *name = argument_text("study", NULL);
  for (size_t i = 0; i < sizeof studies / sizeof *studies; i++) {
    if (strcmp(studies[i].name, name) == 0) {
      printf("{\"version\": 1");
      studies[i].run();
      puts("}");
      return 0;
    }
  }
  die("study=%s is none of constructed, merging, scaling and locks.", name);
}

/* Turns libFuzzer's findings into scripts, and serves the Java harness. scripts/fuzz drives it. */
#include <ctype.h>

#include "fuzz/follow.h"
#include "model/shrink.h"
#include "support/check.h"

static void print_heap_input(FILE *file) {
  static struct script script;
  static uint8_t bytes[64 * KIB];
  script_from_bytes(&script, bytes, fread(bytes, 1, sizeof bytes, file));
  if (script_fails(&script))
    script_shrink(&script, script_fails);
  else
    fputs("The input does not fail in a new process, so its script is left whole.\n", stderr);
  script_print(&script, stdout);
}

static void print_options_input(FILE *file) {
  fputs(SCRIPT_HEADER "\noptions ", stdout);
  for (int c = getc(file); c != EOF && c != '\0'; c = getc(file))
    printf(isgraph(c) && c != '\\' ? "%c" : "\\x%02x", c);
  putchar('\n');
}

/* Shows what the C model makes of a script's operations. Option texts are no part of those. */
static void print_script(FILE *file) {
  static struct script script;
  static char line[64 * KIB];
  CHECK(fgets(line, sizeof line, file) != NULL); /* the header, which ScriptFile.java checks */
  while (fgets(line, sizeof line, file) != NULL) {
    if (strncmp(line, "options ", strlen("options ")) == 0)
      continue;
    const char *problem = script_add_line(&script, line);
    if (problem != NULL)
      FAIL("%s: %s", line, problem);
  }
  script_print(&script, stdout);
}

int main(int argc, char **argv) {
  const char *name = argc == 3 ? argv[1] : "";
  void (*command)(FILE *) = strcmp(name, "follow") == 0    ? follow
                            : strcmp(name, "heap") == 0    ? print_heap_input
                            : strcmp(name, "options") == 0 ? print_options_input
                            : strcmp(name, "script") == 0  ? print_script
                                                           : NULL;
  if (command == NULL) {
    fprintf(stderr,
            "Usage: %s follow TRANSCRIPT | heap FUZZER_INPUT | options FUZZER_INPUT"
            " | script SCRIPT\n",
            argv[0]);
    return 2;
  }
  FILE *file = fopen(argv[2], "rb");
  if (file == NULL) {
    perror(argv[2]);
    return 2;
  }
  command(file);
  fclose(file);
  return 0;
}

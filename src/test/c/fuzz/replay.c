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

int main(int argc, char **argv) {
  const char *name = argc == 3 ? argv[1] : "";
  void (*command)(FILE *) = strcmp(name, "follow") == 0    ? follow
                            : strcmp(name, "heap") == 0    ? print_heap_input
                            : strcmp(name, "options") == 0 ? print_options_input
                                                           : NULL;
  if (command == NULL) {
    fprintf(stderr, "Usage: %s follow TRANSCRIPT | heap FUZZER_INPUT | options FUZZER_INPUT\n",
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

/* Turns what the fuzzers find into scripts, and runs scripts again. scripts/fuzz-c drives it. */
#include <ctype.h>
#include <stdlib.h>

#include "model/model.h"
#include "model/shrink.h"
#include "support/check.h"

/* A line of a script that holds an option string, with \xNN for all but plain characters. */
#define OPTIONS_VERB "options "

static struct script script;

static void check_escaped_options(char *text) {
  char *out = text;
  for (const char *in = text; *in != '\0' && *in != '\r' && *in != '\n'; in++) {
    if (in[0] == '\\' && in[1] == 'x' && isxdigit(in[2] & 0xff) && isxdigit(in[3] & 0xff)) {
      *out++ = (char)strtol((char[]){in[2], in[3], '\0'}, NULL, 16);
      in += 3;
    } else {
      *out++ = *in;
    }
  }
  *out = '\0';
  model_check_options(text);
}

static int replay(FILE *file, const char *path) {
  static char line[32 * KIB];
  size_t number = 0;
  const char *problem = NULL;
  while (problem == NULL && (fgets(line, sizeof line, file) || number == 0)) {
    if (number++ == 0) {
      const char *header = strncmp(line, "\xef\xbb\xbf", 3) == 0 ? line + 3 : line;
      line[strcspn(line, "\r\n")] = '\0';
      problem = strcmp(header, SCRIPT_HEADER) ? "the first line must be " SCRIPT_HEADER : NULL;
    } else if (strncmp(line, OPTIONS_VERB, strlen(OPTIONS_VERB)) == 0) {
      check_escaped_options(line + strlen(OPTIONS_VERB));
    } else {
      problem = script_add_line(&script, line);
    }
  }
  if (problem) {
    fprintf(stderr, "%s:%zu: %s.\n", path, number, problem);
    return 2;
  }
  model_run(&script);
  printf("%s passes.\n", path);
  return 0;
}

static int print_heap_input(FILE *file) {
  static uint8_t bytes[64 * KIB];
  script_from_bytes(&script, bytes, fread(bytes, 1, sizeof bytes, file));
  if (script_fails(&script))
    script_shrink(&script, script_fails);
  else
    fputs("The input does not fail in a new process, so its script is left whole.\n", stderr);
  script_print(&script, stdout);
  return 0;
}

static int print_options_input(FILE *file) {
  fputs(SCRIPT_HEADER "\n" OPTIONS_VERB, stdout);
  for (int c = getc(file); c != EOF && c != '\0'; c = getc(file))
    printf(isprint(c) && c != '\\' ? "%c" : "\\x%02x", c);
  putchar('\n');
  return 0;
}

int main(int argc, char **argv) {
  const char *command = argc == 3 ? argv[1] : "";
  if (strcmp(command, "run") != 0 && strcmp(command, "heap") != 0 &&
      strcmp(command, "options") != 0) {
    fprintf(stderr, "Usage: %s run SCRIPT | heap FUZZER_INPUT | options FUZZER_INPUT\n", argv[0]);
    return 2;
  }
  FILE *file = fopen(argv[2], "rb");
  if (file == NULL) {
    perror(argv[2]);
    return 2;
  }
  int status = strcmp(command, "run") == 0    ? replay(file, argv[2])
               : strcmp(command, "heap") == 0 ? print_heap_input(file)
                                              : print_options_input(file);
  fclose(file);
  return status;
}

/* Writes the lines that the Java harness reads. */
#include "fuzz/transcript.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>
#include <unistd.h>

#include "support/check.h"

#define TEXT_BYTES (256 * KIB)

static FILE *input;
static char line[TEXT_BYTES];
static char operation[256]; /* the script's line that is being performed */
static char call[256];

void transcript_open(FILE *file) {
  input = file;
}

static char *next_line(void) {
  if (fgets(line, sizeof line, input) == NULL)
    return NULL;
  line[strcspn(line, "\n")] = '\0';
  return line;
}

static _Noreturn void disagree(const char *answer) {
  bool answered = line[0] == '=';
  printf("In \"%s\", at the call \"%s\":\n  Java: %s\n  C:    %s\n", operation, call,
         answered ? unescape(line + 2) : "(nothing more)", answer);
  fflush(stdout);
  _exit(1);
}

char *transcript_next_call(void) {
  while (next_line() != NULL) {
    if (line[0] == '=')
      disagree("(nothing more)");
    if (line[0] != '#') {
      snprintf(call, sizeof call, "%.200s", line);
      return line;
    }
    snprintf(operation, sizeof operation, "%.200s", line + 2);
  }
  return NULL;
}

static void expect(const char *answer) {
  static char theirs[TEXT_BYTES];
  CHECK(next_line() != NULL);
  memcpy(theirs, line, strlen(line) + 1);
  if (theirs[0] != '=' || strcmp(unescape(theirs + 2), answer) != 0)
    disagree(answer);
}

void transcript_expect(const char *format, ...) {
  char answer[1024];
  va_list values;
  va_start(values, format);
  vsnprintf(answer, sizeof answer, format, values);
  va_end(values);
  expect(answer);
}

void transcript_expect_text(const char *text) {
  static char masked[TEXT_BYTES];
  CHECK(strlen(text) < sizeof masked);
  char *out = masked;
  while (*text != '\0') {
    bool address = strncmp(text, "0x", 2) == 0;
    *out++ = *text++;
    if (address) {
      *out++ = *text++;
      text += strspn(text, "0123456789abcdef");
    }
  }
  *out = '\0';
  expect(masked);
}

char *unescape(char *text) {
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
  return text;
}

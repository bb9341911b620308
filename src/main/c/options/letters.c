/* Parses debug letters, and matches their patterns against cache names. */
#include "options/letters.h"

#include <string.h>

#include "base/span.h"
#include "os/process.h"

#define USUAL (DEBUG_FREES | DEBUG_ZONES | DEBUG_POISON | DEBUG_OWNERS)

/* In the order of their bits. */
#define LETTERS "f|z|p|u|t|a"

/* The part that starts at `*at`. Leaves `*at` on the comma, semicolon or 0 that ends it. */
static struct span next_part(const char **at) {
  const char *start = *at;
  *at += strcspn(start, ",;");
  return span_of(start, *at);
}

/* False if `word` has something else, which is then left in it. */
static bool read_letters(struct span *word, uint32_t *letters) {
  *letters = choice_of(*word, "|" WORDS_ON) >= 0 ? USUAL : 0;
  if (*letters != 0 || choice_of(*word, "-|0|" WORDS_OFF) >= 0) {
    return true;
  }
  for (const char *at = word->start; at < word->end; at++) {
    int bit = choice_of((struct span){at, at + 1}, LETTERS);
    if (bit >= 0) {
      *letters |= DEBUG_FREES | 1U << bit;
    } else if (!is_space(*at)) {
      /* One byte of a longer character would not be text. */
      *word = (struct span){at, (unsigned char)*at < 0x80 ? at + 1 : word->end};
      return false;
    }
  }
  return true;
}

/* `*` stands for any bytes, and `?` for one. */
static bool matches(struct span pattern, const char *name) {
  const char *at = pattern.start;
  const char *after_star = NULL;
  const char *resume = NULL;
  while (*name != '\0') {
    if (at < pattern.end && *at == '*') {
      after_star = ++at;
      resume = name;
    } else if (at < pattern.end && (*at == '?' || lower(*at) == lower(*name))) {
      at++;
      name++;
    } else if (after_star != NULL) {
      at = after_star;
      name = ++resume;
    } else {
      return false;
    }
  }
  while (at < pattern.end && *at == '*') {
    at++;
  }
  return at == pattern.end;
}

static const char *next_block(const char *at) {
  return at + strspn(at, ";" SPACES);
}

bool letters_check(const char *value, uint32_t *any, struct text *why) {
  for (const char *at = next_block(value); *at != '\0'; at = next_block(at)) {
    struct span word = next_part(&at);
    uint32_t letters;
    if (!read_letters(&word, &letters)) {
      add_span(why, word);
      text_add(why, " is not a debug letter. ");
      return false;
    }
    *any |= letters;
    while (*at == ',') {
      at++;
      struct span pattern = next_part(&at);
      if (choice_of(pattern, LETTERS) >= 0) {
        add_span(why, pattern);
        text_add(why, " would be a cache's name: write the letters with no comma between. ");
        return false;
      }
    }
  }
  return true;
}

uint32_t letters_for(const char *value, const char *name) {
  uint32_t otherwise = 0;
  for (const char *at = next_block(value); *at != '\0'; at = next_block(at)) {
    struct span word = next_part(&at);
    uint32_t letters;
    bool patterns = false;
    read_letters(&word, &letters);
    while (*at == ',') {
      at++;
      struct span pattern = next_part(&at);
      if (matches(pattern, name)) {
        return letters;
      }
      patterns |= pattern.start < pattern.end;
    }
    otherwise = patterns ? otherwise : letters;
  }
  return otherwise;
}

/* An empty one at the end. */
static struct span next_pattern(const char **at) {
  struct span pattern = {0};
  while (pattern.start == pattern.end && *(*at += strcspn(*at, ",")) != '\0') {
    ++*at;
    pattern = next_part(at);
  }
  return pattern;
}

uint64_t letters_matching(const char *value, const char *name) {
  uint64_t matched = 0;
  for (uint64_t bit = 1; bit != 0 && *value != '\0'; bit <<= 1) {
    matched |= matches(next_pattern(&value), name) ? bit : 0;
  }
  return matched;
}

void letters_warn_of_patterns(const char *value, uint64_t matched) {
  for (uint64_t bit = 1; bit != 0 && *value != '\0'; bit <<= 1) {
    struct span pattern = next_pattern(&value);
    if (pattern.start != pattern.end && (matched & bit) == 0) {
      char message[512];
      struct text text = text_over(message, sizeof message);
      text_add(&text, "The debug pattern ");
      add_span(&text, pattern);
      text_add(&text, " matched no cache. Check its spelling; letters go before the first comma, "
                      "as in FZPU,order*.");
      os_log(message);
    }
  }
}

/* What is live, as the model knows it without asking the allocator. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { LEDGER_MAX = 4096 };

/* An owner that is no cache's index. */
enum { OWNER_HEAP = -1, OWNER_GONE = -2 /* a destroyed alias, whose group lives on */ };

struct entry {
  char *address;
  size_t size; /* usable */
  uint64_t tag;
  uint64_t group;
  int owner;
};

extern struct ledger {
  size_t count;
  size_t bytes;
  struct entry entries[LEDGER_MAX];
  size_t removals;
  struct entry removed[LEDGER_MAX]; /* the latest, in a ring */
} ledger;

/* Fails if the entry overlaps another; else stamps its memory with its tag. */
void ledger_add(struct entry entry);

/* Fails if its stamp has changed. The last entry takes its index. */
struct entry ledger_remove(size_t index);

void ledger_check_stamps(void);

/* What was removed so many removals ago, as far as that is known. There has been one. */
struct entry ledger_removed(size_t back);

bool ledger_is_live(const char *address);

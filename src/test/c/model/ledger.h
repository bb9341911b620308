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
  /* Unless 0, `link` stands in the first word, and `covered` is what the stamp has there. */
  uint64_t link, covered;
};

extern struct ledger {
  size_t count;
  size_t bytes;
  struct entry entries[LEDGER_MAX];
  bool copies_links;
  size_t removals;
  struct entry removed[LEDGER_MAX]; /* the latest, in a ring */
} ledger;

/*
 * Fails if the entry overlaps another; else stamps its memory with its tag. It may then copy a link
 * into it that the object had while it was free, as a program does that copies unwritten bytes.
 */
void ledger_add(struct entry entry);

/* Fails if its stamp has changed. The last entry takes its index. */
struct entry ledger_remove(size_t index);

void ledger_check_stamps(void);

/* Checks that the first `kept` bytes at an address are those of an entry. */
void ledger_check_contents(struct entry entry, char *address, size_t kept);

/* Notes what the objects that were freed last hold now. */
void ledger_collect_links(void);

/* Takes the copied links out of all live objects, and copies no more. */
void ledger_remove_links(void);

/* What was removed so many removals ago, as far as that is known. There has been one. */
struct entry ledger_removed(size_t back);

bool ledger_is_live(const char *address);

/* Keeps the ranges that are live, to find any that overlap. */
#include "model/ledger.h"

#include <string.h>

#include "support/check.h"

struct ledger ledger;

/* The same entries, by rising address. */
static struct range { uintptr_t start, end; } ranges[LEDGER_MAX];

static struct old_link {
  const char *address;
  uint64_t link;
} old_links[LEDGER_MAX];

static struct old_link *old_link_of(const char *address) {
  return &old_links[((uintptr_t)address * 0x9e3779b97f4a7c15U >> 32) % LEDGER_MAX];
}

void ledger_collect_links(void) {
  for (size_t back = 0; back < 64 && back < ledger.removals; back++) {
    struct old_link old = {ledger_removed(back).address, 0};
    memcpy(&old.link, old.address, sizeof old.link);
    if (old.link != 0)
      *old_link_of(old.address) = old;
  }
}

/* A constructed object has its address for a tag, and keeps its stamp while it is free. */
static void copy_link(struct entry *entry) {
  const struct old_link *old = old_link_of(entry->address);
  bool wanted = ledger.copies_links && old->address == entry->address && entry->tag % 3 != 0 &&
                entry->tag != (uintptr_t)entry->address && entry->size >= sizeof entry->link;
  entry->link = wanted ? old->link : 0;
  if (wanted) {
    memcpy(&entry->covered, entry->address, sizeof entry->link);
    memcpy(entry->address, &entry->link, sizeof entry->link);
  }
}

void ledger_remove_links(void) {
  ledger.copies_links = false;
  for (struct entry *entry = ledger.entries; entry < ledger.entries + ledger.count; entry++) {
    memcpy(entry->address, &entry->covered, entry->link ? sizeof entry->link : 0);
    entry->link = 0;
  }
}

void ledger_check_contents(struct entry entry, char *address, size_t kept) {
  size_t bytes = entry.link == 0 ? 0 : kept < sizeof entry.link ? kept : sizeof entry.link;
  CHECK(memcmp(address, &entry.link, bytes) == 0);
  memcpy(address, &entry.covered, bytes);
  check_stamp_prefix(address, entry.size, kept, entry.tag);
  memcpy(address, &entry.link, bytes);
}

static size_t first_at_or_after(uintptr_t address) {
  size_t low = 0;
  for (size_t high = ledger.count; low < high;) {
    size_t middle = (low + high) / 2;
    if (ranges[middle].start < address)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

void ledger_add(struct entry entry) {
  CHECK(ledger.count < LEDGER_MAX);
  struct range range = {(uintptr_t)entry.address, (uintptr_t)entry.address + entry.size};
  size_t place = first_at_or_after(range.start);
  if ((place > 0 && ranges[place - 1].end > range.start) ||
      (place < ledger.count && ranges[place].start < range.end))
    FAIL("the %zu bytes at %p overlap a live object", entry.size, (void *)entry.address);
  memmove(ranges + place + 1, ranges + place, (ledger.count - place) * sizeof range);
  ranges[place] = range;
  stamp(entry.address, entry.size, entry.tag);
  copy_link(&entry);
  ledger.entries[ledger.count++] = entry;
  ledger.bytes += entry.size;
}

struct entry ledger_remove(size_t index) {
  struct entry entry = ledger.entries[index];
  ledger_check_contents(entry, entry.address, entry.size);
  size_t place = first_at_or_after((uintptr_t)entry.address);
  ledger.entries[index] = ledger.entries[--ledger.count];
  memmove(ranges + place, ranges + place + 1, (ledger.count - place) * sizeof ranges[0]);
  ledger.bytes -= entry.size;
  ledger.removed[ledger.removals++ % LEDGER_MAX] = entry;
  return entry;
}

void ledger_check_stamps(void) {
  for (size_t i = 0; i < ledger.count; i++)
    ledger_check_contents(ledger.entries[i], ledger.entries[i].address, ledger.entries[i].size);
}

struct entry ledger_removed(size_t back) {
  back %= ledger.removals < LEDGER_MAX ? ledger.removals : LEDGER_MAX;
  return ledger.removed[(ledger.removals - 1 - back) % LEDGER_MAX];
}

bool ledger_is_live(const char *address) {
  for (size_t i = 0; i < ledger.count; i++)
    if (ledger.entries[i].address == address)
      return true;
  return false;
}

/* Keeps the ranges that are live, to find any that overlap. */
#include "model/ledger.h"

#include "support/check.h"

struct ledger ledger;

/* The same entries, by rising address. */
static struct range { uintptr_t start, end; } ranges[LEDGER_MAX];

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
  ledger.entries[ledger.count++] = entry;
  ledger.bytes += entry.size;
  stamp(entry.address, entry.size, entry.tag);
}

struct entry ledger_remove(size_t index) {
  struct entry entry = ledger.entries[index];
  check_stamp(entry.address, entry.size, entry.tag);
  size_t place = first_at_or_after((uintptr_t)entry.address);
  ledger.entries[index] = ledger.entries[--ledger.count];
  memmove(ranges + place, ranges + place + 1, (ledger.count - place) * sizeof ranges[0]);
  ledger.bytes -= entry.size;
  ledger.removed[ledger.removals++ % LEDGER_MAX] = entry;
  return entry;
}

void ledger_check_stamps(void) {
  for (size_t i = 0; i < ledger.count; i++)
    check_stamp(ledger.entries[i].address, ledger.entries[i].size, ledger.entries[i].tag);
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

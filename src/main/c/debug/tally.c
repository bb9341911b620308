/* Sums, sorts and prints live objects by cache and site. */
#include "debug/tally.h"

#include <string.h>

#include "base/bits.h"
#include "debug/stacks.h"
#include "os/memory.h"

#define INDEX_BYTES (SITES_MAX * sizeof(uint32_t))

static bool make_room(struct tally *tally) {
  if (tally->count < tally->capacity) {
    return true;
  }
  size_t capacity = max_size(4 * tally->capacity, 256);
  struct row *rows = os_map(capacity * sizeof *rows, 0);
  if (rows == NULL) {
    return false;
  }
  if (tally->rows != NULL) {
    memcpy(rows, tally->rows, tally->count * sizeof *rows);
    os_unmap(tally->rows, tally->capacity * sizeof *rows);
  }
  tally->rows = rows;
  tally->capacity = capacity;
  return true;
}

struct row *tally_row(struct tally *tally, const char *cache, uint64_t group, uint32_t site) {
  if (!make_room(tally) || (!tally->row_of && (tally->row_of = os_map(INDEX_BYTES, 0)) == NULL)) {
    tally->short_of_memory = true;
    return NULL;
  }
  size_t index = tally->row_of[site];
  if (index < tally->first || index >= tally->count || tally->rows[index].site != site) {
    index = tally->count++;
    tally->row_of[site] = (uint32_t)index;
    tally->rows[index].site = site;
    tally->rows[index].group = group;
    memcpy(tally->rows[index].cache, cache, strlen(cache) + 1);
  }
  return &tally->rows[index];
}

/* Shell's sort, by falling bytes: qsort may call malloc. */
static void sort(struct row *rows, size_t count) {
  for (size_t gap = count / 2; gap > 0; gap = gap == 2 ? 1 : gap * 5 / 11) {
    for (size_t i = gap; i < count; i++) {
      struct row row = rows[i];
      size_t place = i;
      for (; place >= gap && rows[place - gap].bytes < row.bytes; place -= gap) {
        rows[place] = rows[place - gap];
      }
      rows[place] = row;
    }
  }
}

static void add_amount(const struct row *row, struct text *text) {
  text_add(text, "%s%zu object%s (%zu bytes)", row->estimated ? "about " : "", (size_t)row->objects,
           row->objects == 1 ? "" : "s", (size_t)row->bytes);
}

void tally_describe(struct tally *tally, const char *when, size_t most, struct text *text) {
  struct row total = {0};
  for (size_t i = 0; i < tally->count; i++) {
    total.objects += tally->rows[i].objects;
    total.bytes += tally->rows[i].bytes;
    total.site |= tally->rows[i].site;
    total.estimated |= tally->rows[i].estimated;
  }
  add_amount(&total, text);
  text_add(text, " %s.", when);
  if (tally->short_of_memory) {
    text_add(text, " There was no memory to list more.");
  } else if (total.objects > 0 && total.site == 0) {
    text_add(text, " Run with debug=U to see the sites.");
  }
  sort(tally->rows, tally->count);
  for (size_t i = 0; i < min_size(tally->count, most); i++) {
    const struct row *row = &tally->rows[i];
    text_add(text, "\n");
    add_amount(row, text);
    text_add(text, " of cache ");
    text_add_quoted(text, row->cache, strlen(row->cache));
    if (row->samples != 0) {
      text_add(text, ", by %zu sample%s up to %zu s old", (size_t)row->samples,
               row->samples == 1 ? "" : "s", (size_t)(row->age / 1000000000));
    }
    text_add(text, ", %s", row->site ? "allocated" : "site unknown");
    if (row->site != 0) {
      stacks_describe(row->site, text);
    }
  }
  if (tally->count > most) {
    text_add(text, "\nand %zu smaller sites", tally->count - most);
  }
}

void tally_release(struct tally *tally) {
  if (tally->rows != NULL) {
    os_unmap(tally->rows, tally->capacity * sizeof *tally->rows);
  }
  if (tally->row_of != NULL) {
    os_unmap(tally->row_of, INDEX_BYTES);
  }
}

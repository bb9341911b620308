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

void tally_add(struct tally *tally, const char *cache, uint32_t site, uint64_t objects,
               uint64_t bytes) {
  if (!make_room(tally) || (!tally->row_of && (tally->row_of = os_map(INDEX_BYTES, 0)) == NULL)) {
    tally->short_of_memory = true;
    return;
  }
  size_t index = tally->row_of[site];
  if (index < tally->first || index >= tally->count || tally->rows[index].site != site) {
    index = tally->count++;
    tally->row_of[site] = (uint32_t)index;
    tally->rows[index].site = site;
    memcpy(tally->rows[index].cache, cache, strlen(cache) + 1);
  }
  tally->rows[index].objects += objects;
  tally->rows[index].bytes += bytes;
}

void tally_scale(struct tally *tally, uint64_t bytes) {
  double sampled = 0;
  for (size_t i = tally->first; i < tally->count; i++) {
    sampled += (double)tally->rows[i].bytes;
  }
  for (size_t i = tally->first; i < tally->count; i++) {
    struct row *row = &tally->rows[i];
    double size = (double)row->bytes / (double)row->objects;
    row->objects =
        max_size((uint64_t)(((double)row->objects * 2 * (double)bytes / sampled) + 1) / 2, 1);
    row->bytes = (uint64_t)((double)row->objects * size);
    row->estimated = true;
  }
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

static void add_amount(uint64_t objects, uint64_t bytes, struct text *text) {
  text_add(text, "%zu object%s (%zu bytes)", (size_t)objects, objects == 1 ? "" : "s",
           (size_t)bytes);
}

void tally_describe(struct tally *tally, const char *when, size_t most, struct text *text) {
  struct row total = {0};
  for (size_t i = 0; i < tally->count; i++) {
    total.objects += tally->rows[i].objects;
    total.bytes += tally->rows[i].bytes;
    total.site |= tally->rows[i].site;
  }
  add_amount(total.objects, total.bytes, text);
  text_add(text, " %s.", when);
  if (tally->short_of_memory) {
    text_add(text, " There was no memory to list more.");
  } else if (total.objects > 0 && total.site == 0) {
    text_add(text, " Run with debug=U to see the sites.");
  }
  sort(tally->rows, tally->count);
  for (size_t i = 0; i < min_size(tally->count, most); i++) {
    const struct row *row = &tally->rows[i];
    text_add(text, "\n%s", row->estimated ? "about " : "");
    add_amount(row->objects, row->bytes, text);
    text_add(text, " of cache ");
    text_add_quoted(text, row->cache, strlen(row->cache));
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

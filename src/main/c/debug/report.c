/* Writes reports of damage, with a hex dump and the owners. */
#include "debug/report.h"

#include <string.h>

#include "os/memory.h"
#include "os/process.h"

#define REPORT_BYTES (64 * KIB)
#define ROW 16

void report_open(struct report *report) {
  char *pages = os_map(REPORT_BYTES, 0);
  report->text =
      pages ? text_over(pages, REPORT_BYTES) : text_over(report->fallback, sizeof report->fallback);
}

void report_close(struct report *report) {
  if (report->text.bytes != report->fallback) {
    os_unmap(report->text.bytes, REPORT_BYTES);
  }
}

static void add_row(const struct finding *finding, size_t start, struct text *text) {
  size_t end = min_size(start + ROW, finding->dump_size);
  size_t marked = start;
  text_add(text, "\n%+8td ", finding->dump_offset + (ptrdiff_t)start);
  for (size_t i = start; i < end; i++) {
    text_add(text, " %02x", finding->dump[i]);
    marked = finding->wrong[i] ? i + 1 : marked;
  }
  text_add(text, "%*s  ", (int)(start + ROW - end) * 3, "");
  for (size_t i = start; i < end; i++) {
    text_add(text, "%c",
             finding->dump[i] > ' ' && finding->dump[i] < 0x7f ? finding->dump[i] : '.');
  }
  text_add(text, "%s", marked > start ? "\n         " : "");
  for (size_t i = start; i < marked; i++) {
    text_add(text, "%s", finding->wrong[i] ? " ^^" : "   ");
  }
}

static const char *diagnose(const struct finding *finding) {
  if (finding->offset < 0) {
    return "Red zone overwritten (underrun, or overrun of the object before)";
  }
  if (finding->offset < (ptrdiff_t)finding->record.size) {
    return "Poison overwritten (use after free)";
  }
  return finding->record.life == LIFE_LIVE ? "Red zone overwritten (overrun)"
                                           : "Red zone overwritten (overrun after free)";
}

void report_damage(const struct runtime *runtime, const char *cache, const struct finding *finding,
                   struct text *text) {
  const struct record *record = &finding->record;
  text_add(text, "%s in cache ", diagnose(finding));
  text_add_quoted(text, cache, strlen(cache));
  text_add(text,
           ".\nThe %s object %p of %u bytes has 0x%02x at offset %td, expected 0x%02x; %zu %s "
           "wrong.%s",
           record->life == LIFE_LIVE ? "live" : "free", finding->object, record->size,
           finding->found, finding->offset, finding->expected, finding->count,
           finding->count == 1 ? "byte is" : "bytes are",
           finding->released ? "" : " Its slab is set aside.");
  for (size_t start = 0; start < finding->dump_size; start += ROW) {
    add_row(finding, start, text);
  }
  report_owners(runtime, record, text);
}

void report_owners(const struct runtime *runtime, const struct record *record, struct text *text) {
  if (record->allocated.when == 0) {
    text_add(text, "\nAdd the debug letter U to see who allocated and freed it.");
  }
  track_describe(runtime, "Allocated", &record->allocated, text);
  bool earlier = record->freed.when < record->allocated.when;
  track_describe(runtime, earlier ? "Before that, freed" : "Freed", &record->freed, text);
}

void report_trace(const struct runtime *runtime, const char *cache, const char *call,
                  const void *object, size_t size, const struct track *track) {
  struct report report;
  struct text *text = &report.text;
  report_open(&report);
  text_add(text, "%sTRACE ", runtime->log ? "" : "slub4j: ");
  text_add_quoted(text, cache, strlen(cache));
  text_add(text, " %s %p, %zu bytes", call, object, size);
  track_describe(runtime, "Called", track, text);
  if (runtime->log != NULL) {
    runtime->log(runtime->context, text->bytes);
  } else {
    text_add(text, "\n");
    os_print(text->bytes, strlen(text->bytes)); /* in one write, so that threads do not mix */
  }
  report_close(&report);
}

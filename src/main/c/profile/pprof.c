/* Turns a tally into the messages of pprof's profile.proto. Pprof.java writes the same for Java. */
#include "profile/pprof.h"

#include <string.h>

#include "base/random.h"
#include "debug/stacks.h"
#include "os/code.h"
#include "os/memory.h"
#include "os/process.h"
#include "profile/wire.h"
#include "stats/live.h"

/* The fields of each message. */
enum {
  PROFILE_SAMPLE_TYPE = 1,
  PROFILE_SAMPLE = 2,
  PROFILE_MAPPING = 3,
  PROFILE_LOCATION = 4,
  PROFILE_FUNCTION = 5,
  PROFILE_STRING = 6,
  PROFILE_TIME = 9,
  PROFILE_PERIOD_TYPE = 11,
  PROFILE_PERIOD = 12,
  PROFILE_COMMENT = 13,
  PROFILE_DEFAULT_TYPE = 14,
};
enum { TYPE_NAME = 1, TYPE_UNIT };
enum { SAMPLE_LOCATIONS = 1, SAMPLE_VALUES, SAMPLE_LABEL };
enum { LABEL_KEY = 1, LABEL_STRING, LABEL_NUMBER, LABEL_UNIT };
enum { MAPPING_ID = 1, MAPPING_START, MAPPING_END, MAPPING_OFFSET, MAPPING_FILE, MAPPING_BUILD };
enum { LOCATION_ID = 1, LOCATION_MAPPING, LOCATION_ADDRESS, LOCATION_LINE };
enum { LINE_FUNCTION = 1 };
enum { FUNCTION_ID = 1, FUNCTION_NAME };

/* The first strings. The format wants the empty one first. */
enum word { EMPTY, COUNT, BYTES, CACHE, SAMPLES, AGE, MILLISECONDS, IN_USE };
static const char *const WORDS[] = {"",        "count", "bytes",        "cache",
                                    "samples", "age",   "milliseconds", "inuse_space"};

/* The location of what has no site. Any other's id is its address. */
#define UNKNOWN 1

#define MAPPINGS_MAX 4096

/* In pages of its own, since the caller's stack may be small. */
struct writer {
  struct wire wire;
  uint64_t strings;
  size_t mappings;
  struct {
    uintptr_t start, end;
  } ranges[MAPPINGS_MAX];
  struct code_scratch scratch;
  size_t places;
  uintptr_t seen[]; /* a hash set of the locations written, at most half full */
};

static void add(struct writer *writer, uint32_t field, const struct message *message) {
  wire_bytes(&writer->wire, field, message->bytes, message->length);
}

static uint64_t add_string(struct writer *writer, const char *string) {
  wire_bytes(&writer->wire, PROFILE_STRING, string, strlen(string));
  return writer->strings++;
}

static void add_type(struct writer *writer, uint32_t field, const char *name, enum word unit) {
  struct message type = {0};
  message_number(&type, TYPE_NAME, add_string(writer, name));
  message_number(&type, TYPE_UNIT, unit);
  add(writer, field, &type);
}

static void add_header(struct writer *writer, size_t interval) {
  for (size_t word = 0; word < length_of(WORDS); word++) {
    add_string(writer, WORDS[word]);
  }
  add_type(writer, PROFILE_SAMPLE_TYPE, "alloc_objects", COUNT);
  add_type(writer, PROFILE_SAMPLE_TYPE, "alloc_space", BYTES);
  add_type(writer, PROFILE_SAMPLE_TYPE, "inuse_objects", COUNT);
  add_type(writer, PROFILE_SAMPLE_TYPE, WORDS[IN_USE], BYTES);
  add_type(writer, PROFILE_PERIOD_TYPE, "space", BYTES);
  wire_number(&writer->wire, PROFILE_PERIOD, interval);
  wire_number(&writer->wire, PROFILE_DEFAULT_TYPE, IN_USE);
  wire_number(&writer->wire, PROFILE_TIME, os_date());
  wire_number(&writer->wire, PROFILE_COMMENT, add_string(writer, "slub4j heap profile 1"));
}

static void add_unknown(struct writer *writer) {
  struct message message = {0};
  message_number(&message, FUNCTION_ID, UNKNOWN);
  message_number(&message, FUNCTION_NAME, add_string(writer, "[unknown]"));
  add(writer, PROFILE_FUNCTION, &message);
  struct message line = {0};
  message_number(&line, LINE_FUNCTION, UNKNOWN);
  message.length = 0;
  message_number(&message, LOCATION_ID, UNKNOWN);
  message_nest(&message, LOCATION_LINE, &line);
  add(writer, PROFILE_LOCATION, &message);
}

static void add_mapping(const struct code *code, void *context) {
  struct writer *writer = context;
  if (writer->mappings == MAPPINGS_MAX) {
    return;
  }
  writer->ranges[writer->mappings].start = code->start;
  writer->ranges[writer->mappings].end = code->end;
  struct message mapping = {0};
  message_number(&mapping, MAPPING_ID, ++writer->mappings);
  message_number(&mapping, MAPPING_START, code->start);
  message_number(&mapping, MAPPING_END, code->end);
  message_number(&mapping, MAPPING_OFFSET, code->offset);
  message_number(&mapping, MAPPING_FILE, add_string(writer, code->path));
  char hex[129];
  struct text text = text_over(hex, sizeof hex);
  for (size_t i = 0; i < code->build_id_bytes; i++) {
    text_add(&text, "%02x", code->build_id[i]);
  }
  message_number(&mapping, MAPPING_BUILD, add_string(writer, hex));
  add(writer, PROFILE_MAPPING, &mapping);
}

static void add_location_once(struct writer *writer, uintptr_t address) {
  size_t place = random_at(0, address) % writer->places;
  while (writer->seen[place] != 0 && writer->seen[place] != address) {
    place = (place + 1) % writer->places;
  }
  if (writer->seen[place] == address) {
    return;
  }
  writer->seen[place] = address;
  struct message location = {0};
  message_number(&location, LOCATION_ID, address);
  message_number(&location, LOCATION_ADDRESS, address);
  for (size_t index = 0; index < writer->mappings; index++) {
    if (address >= writer->ranges[index].start && address < writer->ranges[index].end) {
      message_number(&location, LOCATION_MAPPING, index + 1);
      break;
    }
  }
  add(writer, PROFILE_LOCATION, &location);
}

static void add_label(struct message *sample, enum word key, uint32_t field, uint64_t value,
                      enum word unit) {
  struct message label = {0};
  message_number(&label, LABEL_KEY, key);
  message_number(&label, field, value);
  message_number(&label, LABEL_UNIT, unit);
  message_nest(sample, SAMPLE_LABEL, &label);
}

static void add_row(struct writer *writer, const struct row *row) {
  struct message list = {0};
  const uintptr_t *frames = row->site ? stacks_frames(row->site) : NULL;
  for (size_t i = 0; frames != NULL && i < STACK_DEPTH && frames[i] != 0; i++) {
    uintptr_t call = max_size(frames[i] - 1, UNKNOWN + 1); /* the return may be on the next line */
    add_location_once(writer, call);
    message_pack(&list, call);
  }
  if (frames == NULL) {
    message_pack(&list, UNKNOWN);
  }
  struct message sample = {0};
  message_nest(&sample, SAMPLE_LOCATIONS, &list);
  list.length = 0;
  message_pack(&list, max_size(row->allocated_objects, row->objects));
  message_pack(&list, max_size(row->allocated_bytes, row->bytes));
  message_pack(&list, row->objects);
  message_pack(&list, row->bytes);
  message_nest(&sample, SAMPLE_VALUES, &list);
  add_label(&sample, CACHE, LABEL_STRING, add_string(writer, row->cache), EMPTY);
  if (row->samples != 0) {
    add_label(&sample, SAMPLES, LABEL_NUMBER, row->samples, COUNT);
    add_label(&sample, AGE, LABEL_NUMBER, row->age / 1000000, MILLISECONDS);
  }
  add(writer, PROFILE_SAMPLE, &sample);
}

static bool write_rows(struct writer *writer, const struct tally *tally, size_t interval,
                       const char *path) {
  if (!wire_open(&writer->wire, path)) {
    return false;
  }
  add_header(writer, interval);
  add_unknown(writer);
  os_each_code(&writer->scratch, add_mapping, writer);
  for (size_t i = 0; i < tally->count; i++) {
    add_row(writer, &tally->rows[i]);
  }
  return wire_close(&writer->wire);
}

bool pprof_write(slub_heap *heap, const char *path) {
  struct tally tally = {.with_freed = true};
  live_add_heap(heap, &tally);
  size_t places = 2 * STACK_DEPTH * tally.count;
  size_t bytes = sizeof(struct writer) + places * sizeof(uintptr_t);
  struct writer *writer = tally.short_of_memory ? NULL : os_map(bytes, 0);
  int error = ENOMEM;
  if (writer != NULL) {
    writer->places = places;
    error = write_rows(writer, &tally, load_relaxed(&heap->resources.interval), path) ? 0 : errno;
    os_unmap(writer, bytes);
  }
  tally_release(&tally);
  errno = error ? error : errno;
  return error == 0;
}

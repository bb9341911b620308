/* Follows a script as it runs, and describes each step for the Java harness to compare. */
#include "fuzz/follow.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "api/binding.h"
#include "fuzz/transcript.h"
#include "heap/alias.h"
#include "model/ledger.h"
#include "model/model.h"
#include "options/letters.h"
#include "support/check.h"

enum { NUMBERS_MAX = 9, IDS = SCRIPT_MAX * 1024 + 1, ROWS_MAX = 1024, SECONDS_PER_SCRIPT = 30 };

/* A call's leading numbers, and the rest of its line. */
struct call {
  long number[NUMBERS_MAX];
  char *text;
};

static slub_heap *heap;
static slub_cache *caches[SCRIPT_CACHES];
static void *objects[IDS]; /* by id */
static void *staged[LEDGER_MAX];
static size_t staged_count;
static struct script script;

static long perform_until_return(void);

/* ---- Callbacks ---- */

static int construct(void *object, void *context) {
  (void)object;
  transcript_expect("construct %td", (slub_cache **)context - caches);
  return (int)perform_until_return();
}

static void destruct(void *object, void *context) {
  (void)object;
  transcript_expect("destruct %td", (slub_cache **)context - caches);
}

static void reclaim(void *context) {
  transcript_expect("reclaim %td", (slub_cache **)context - caches);
  perform_until_return();
}

static void on_fault(const slub_fault *fault, void *context) {
  (void)context;
  transcript_expect_text(fault->message);
}

/* ---- Calls that change the heap ---- */

static void open_heap(struct call call) {
  heap = binding_heap_simulate(call.text, call.number[0], call.number[1], call.number[2]);
  CHECK(heap != NULL);
  slub_heap_on_fault(heap, on_fault, NULL);
}

static void close_heap(struct call call) {
  (void)call;
  slub_heap_destroy(heap);
}

static void create(struct call call) {
  enum { INDEX, SIZE, ALIGN, LIMIT, NODE, MERGEABLE, BY_LINE, CONSTRUCTED, RECLAIMING };
  const long *given = call.number;
  slub_cache_options options = {.align = given[ALIGN],
                                .limit = given[LIMIT],
                                .flags = (given[NODE] >= 0 ? SLUB_ON_NODE : 0) |
                                         (given[MERGEABLE] ? 0 : SLUB_NO_MERGE) |
                                         (given[BY_LINE] ? SLUB_CACHE_ALIGN : 0),
                                .node = (int)given[NODE],
                                .construct = given[CONSTRUCTED] ? construct : NULL,
                                .destruct = given[CONSTRUCTED] ? destruct : NULL,
                                .reclaim = given[RECLAIMING] ? reclaim : NULL,
                                .context = &caches[given[INDEX]]};
  char name[] = {(char)('0' + given[INDEX]), '\0'};
  caches[given[INDEX]] = slub_cache_create(heap, name, given[SIZE], &options);
  CHECK(caches[given[INDEX]] != NULL);
}

static void destroy(struct call call) {
  slub_cache_destroy(caches[call.number[0]]);
}

static void expect_outcome(bool granted) {
  transcript_expect("%s", granted ? "granted" : errno == ECANCELED ? "failed" : "refused");
}

static void keep(long id, void *object) {
  objects[id] = object ? object : objects[id];
  expect_outcome(object != NULL);
}

static void take(struct call call) {
  slub_cache *cache = caches[call.number[0]];
  int node = (int)call.number[1];
  keep(call.number[2], node < 0 ? slub_cache_alloc(cache) : slub_cache_alloc_node(cache, node));
}

static void take_bulk(struct call call) {
  slub_cache *cache = caches[call.number[0]];
  expect_outcome(slub_cache_alloc_bulk(cache, &objects[call.number[2]], call.number[1]) == 0);
}

static void alloc(struct call call) {
  const long *given = call.number;
  keep(given[4], binding_heap_alloc(heap, given[0], given[1], (int)given[2], given[3]));
}

static void reallocate(struct call call) {
  keep(call.number[0], slub_heap_realloc(heap, objects[call.number[0]], call.number[1]));
}

static void relocate(struct call call) {
  void *old = objects[call.number[1]];
  void *now = call.number[0] == OWNER_HEAP ? slub_heap_relocate(heap, old)
                                           : slub_cache_relocate(caches[call.number[0]], old);
  objects[call.number[1]] = now;
  transcript_expect("%s", now == old ? "stayed" : "moved");
}

static void free_one(struct call call) {
  char *address = (char *)objects[call.number[1]] + call.number[2];
  if (call.number[0] == OWNER_HEAP)
    slub_heap_free(heap, address);
  else
    slub_cache_free(caches[call.number[0]], address);
}

static void fill(struct call call) {
  memset((char *)objects[call.number[0]] + call.number[1], (int)call.number[3], call.number[2]);
}

static void stage(struct call call) {
  staged[staged_count++] = objects[call.number[0]];
}

static void free_staged(struct call call) {
  slub_cache_free_bulk(caches[call.number[0]], staged, staged_count);
  staged_count = 0;
}

static void move(struct call call) {
  binding_heap_move(heap, call.number[0]);
}

static void shrink(struct call call) {
  slub_cache_shrink(caches[call.number[0]]);
}

static void trim(struct call call) {
  (void)call;
  slub_heap_trim(heap);
}

static void decay(struct call call) {
  (void)call;
  binding_heap_decay(heap);
}

/* ---- Questions ---- */

static void measure(struct call call) {
  transcript_expect("%zu", slub_heap_usable_size(heap, objects[call.number[0]]));
}

static void place(struct call call) {
  static const char *const STATES[SLAB_STATES] = {
      [SLAB_PARTIAL] = "PARTIAL", [SLAB_ACTIVE] = "ACTIVE",   [SLAB_FULL] = "FULL",
      [SLAB_EMPTY] = "EMPTY",     [SLAB_DAMAGED] = "DAMAGED", [SLAB_RETIRED] = "RETIRED",
      [SLAB_DYING] = "DYING",     [SLAB_HOLLOW] = "HOLLOW"};
  char *object = objects[call.number[0]];
  struct tag tag = map_tag(object);
  if (tag.id == 0) {
    transcript_expect("pages");
    return;
  }
  const struct slab *slab = slab_of(object);
  transcript_expect("%s slab, index %zu node %u %s %u",
                    slab == slab_of(objects[call.number[1]]) ? "same" : "another",
                    (size_t)(object - slab->first) / front_of(tag)->cache->geometry.stride,
                    slab->run.reservation->pages->node, STATES[slab->state], slab->inuse);
}

#define N " %" PRIu64

static void expect_counters(const char *start, const slub_stats *stats) {
  transcript_expect("%s live" N N " cached" N " wasted" N " active" N " partial" N " full" N
                    " empty" N " slow" N N " created" N " released" N,
                    start, stats->live_objects, stats->live_bytes, stats->cached_bytes,
                    stats->wasted_bytes, stats->active_slabs, stats->partial_slabs,
                    stats->full_slabs, stats->empty_slabs, stats->slow_allocs, stats->slow_frees,
                    stats->slabs_created, stats->slabs_released);
}

static void counters(struct call call) {
  (void)call;
  static slub_cache_info rows[ROWS_MAX];
  char start[512];
  for (int node = 0; node < (int)slub_heap_nodes(heap, NULL, 0); node++) {
    slub_stats stats;
    CHECK_EQ(slub_heap_stats(heap, node, &stats), 0);
    snprintf(start, sizeof start, "node %d", node);
    expect_counters(start, &stats);
  }
  size_t count = slub_heap_caches(heap, rows, ROWS_MAX);
  CHECK_LE(count, ROWS_MAX);
  for (const slub_cache_info *row = rows; row < rows + count; row++) {
    snprintf(start, sizeof start,
             "%.255s group" N " stride" N " align" N " slab" N " spare" N " held" N, row->name,
             row->group, row->stride, row->align, row->slab_bytes, row->stats.spare_bytes,
             row->stats.held_bytes);
    expect_counters(start, &row->stats);
  }
}

static void mix(uint64_t *digest, const uint64_t *numbers, size_t count) {
  for (size_t i = 0; i < count; i++)
    *digest = *digest * 1000003 + numbers[i];
}

static void mix_counters(uint64_t *digest, const slub_stats *stats) {
  uint64_t numbers[] = {stats->live_objects, stats->live_bytes,    stats->cached_bytes,
                        stats->wasted_bytes, stats->active_slabs,  stats->partial_slabs,
                        stats->full_slabs,   stats->empty_slabs,   stats->slow_allocs,
                        stats->slow_frees,   stats->slabs_created, stats->slabs_released};
  mix(digest, numbers, sizeof numbers / sizeof *numbers);
}

/* The numbers of `counters` as one, which takes far less time to write. */
static void digest_counters(struct call call) {
  (void)call;
  static slub_cache_info rows[ROWS_MAX];
  uint64_t digest = 0;
  for (int node = 0; node < (int)slub_heap_nodes(heap, NULL, 0); node++) {
    slub_stats stats;
    CHECK_EQ(slub_heap_stats(heap, node, &stats), 0);
    mix_counters(&digest, &stats);
  }
  size_t count = slub_heap_caches(heap, rows, ROWS_MAX);
  CHECK_LE(count, ROWS_MAX);
  for (const slub_cache_info *row = rows; row < rows + count; row++) {
    uint64_t numbers[] = {
        row->group,           row->stride, row->align, row->slab_bytes, row->stats.spare_bytes,
        row->stats.held_bytes};
    mix(&digest, numbers, sizeof numbers / sizeof *numbers);
    mix_counters(&digest, &row->stats);
  }
  transcript_expect("%" PRIu64, digest);
}

static void validate_and_list(struct call call) {
  (void)call;
  static char text[128 * KIB];
  if (slub_heap_validate(heap, text, sizeof text) == 0)
    slub_heap_slabinfo(heap, text, sizeof text);
  transcript_expect_text(text);
}

/* Java has no number past this, and no heap would meet the difference. */
static int64_t as_in_java(uint64_t amount) {
  return amount == UINT64_MAX ? -1 : (int64_t)min_size(amount, INT64_MAX);
}

static const char *truth(bool value) {
  return value ? "true" : "false";
}

static void read_options(struct call call) {
  static const char *const POLICIES[] = {
      [NUMA_NEAREST] = "NEAREST", [NUMA_STRICT] = "STRICT", [NUMA_OFF] = "OFF"};
  char answer[2048];
  struct text text = text_over(answer, sizeof answer);
  struct options read;
  if (options_read(&read, unescape(call.text), &text)) {
    text_add(&text, "limit %" PRId64 ", decay %" PRId64 ", budget %" PRId64, as_in_java(read.limit),
             as_in_java(read.decay), as_in_java(read.budget));
    text_add(&text, ", sheaves %s, numa %s, slabinfo %s", truth(read.sheaves), POLICIES[read.numa],
             truth(read.slabinfo));
    text_add(&text, ", letters %u, of size-64 %u, of \xc3\xa9 %u", read.letters,
             letters_for(read.debug, "size-64"), letters_for(read.debug, "\xc3\xa9"));
    text_add(&text, ", fail" N ", seed" N ", sample %" PRId64 ", leaks %s, shuffle %s", read.fail,
             read.seed, as_in_java(read.sample), truth(read.leaks != LEAKS_OFF),
             truth(read.shuffle));
    text_add(&text, ", fast %s", truth(read.checks == CHECKS_FAST));
    text_add(&text, ", profile %zu, profile-every %" PRId64, strlen(read.profile),
             as_in_java(read.profile_every));
  }
  transcript_expect_text(answer);
}

/* ---- The C model, which runs a script on its own ---- */

static void model_options(struct call call) {
  model_check_options(unescape(call.text));
}

static void model_add(struct call call) {
  const char *problem = script_add_line(&script, call.text);
  if (problem != NULL)
    FAIL("script.c and Verb.java differ: %s", problem);
}

static void model_go(struct call call) {
  (void)call;
  model_run(&script);
  script.length = 0;
}

static void done(struct call call) {
  (void)call;
  die_after(0);
  puts("done");
  fflush(stdout);
}

static const struct command {
  const char *name;
  size_t numbers;
  void (*perform)(struct call call); /* NULL for the end of a callback */
} COMMANDS[] = {
    {"place", 2, place},
    {"free", 3, free_one},
    {"take", 3, take},
    {"alloc", 5, alloc},
    {"measure", 1, measure},
    {"stage", 1, stage},
    {"return", 1, NULL},
    {"heap", 3, open_heap},
    {"close", 0, close_heap},
    {"create", NUMBERS_MAX, create},
    {"destroy", 1, destroy},
    {"take-bulk", 3, take_bulk},
    {"realloc", 2, reallocate},
    {"relocate", 2, relocate},
    {"free-staged", 1, free_staged},
    {"fill", 4, fill},
    {"move", 1, move},
    {"shrink", 1, shrink},
    {"trim", 0, trim},
    {"decay", 0, decay},
    {"counters", 0, counters},
    {"digest", 0, digest_counters},
    {"validate", 0, validate_and_list},
    {"options", 0, read_options},
    {"model-options", 0, model_options},
    {"model-add", 0, model_add},
    {"model-run", 0, model_go},
    {"done", 0, done},
};

static long perform_until_return(void) {
  static bool timed;
  for (char *line; (line = transcript_next_call()) != NULL;) {
    struct call call = {.text = line + strcspn(line, " ")};
    if (*call.text != '\0')
      *call.text++ = '\0';
    const struct command *command = COMMANDS;
    while (strcmp(command->name, line) != 0)
      CHECK(++command < COMMANDS + LENGTH(COMMANDS));
    for (size_t i = 0; i < command->numbers; i++)
      call.number[i] = strtol(call.text, &call.text, 10);
    if (command->perform == NULL)
      return call.number[0];
    /* A hang is a finding too. */
    if (!timed)
      die_after(SECONDS_PER_SCRIPT);
    timed = command->perform != done;
    command->perform(call);
  }
  return 0;
}

void follow(FILE *transcript) {
  objects[0] = (void *)8; /* in no heap */
  transcript_open(transcript);
  perform_until_return();
}

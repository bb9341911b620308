/* The fuzzers' model on fixed seeds, and with each call to the system failing in turn. */
#include <sys/mman.h>
#include <unistd.h>

#include "model/model.h"
#include "model/shrink.h"
#include "support/os_hooks.h"
#include "support/test.h"

static struct script script;

static void check_passes(uint64_t seed) {
  if (!script_fails(&script))
    return;
  script_shrink(&script, script_fails);
  fprintf(stderr, "Seed %d fails. Save this for scripts/fuzz --replay:\n", (int)seed);
  script_print(&script, stderr);
  model_run(&script);
  FAIL("the script failed, but not every time");
}

static void skip_under_tsan(void) {
  if (UNDER_TSAN)
    skip("the model has one thread, so ThreadSanitizer has nothing to find");
}

TEST_ONCE(seeded_scripts_keep_every_promise) {
  skip_under_tsan();
  for (uint64_t seed = 0; seed < scaled(100); seed++) {
    script_from_seed(&script, seed, 200);
    check_passes(seed);
  }
}

static void parse(char *text) {
  script.length = 0;
  char *rest;
  for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
    if (strncmp(line, SCRIPT_HEADER, strlen("slub4j-script ")) != 0)
      CHECK(script_add_line(&script, line) == NULL);
}

/* Each trial is a new child, so that what a process does only once is failed too. */
static void fail_each_call_of(void (*body)(void)) {
  bool *reached = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  CHECK(reached != MAP_FAILED);
  uint64_t call = 0;
  for (*reached = true; *reached; call++) {
    for (int for_good = 0; for_good < 2; for_good++) {
      pid_t child = fork();
      if (child == 0) {
        os_hooks_fail(call, for_good ? UINT32_MAX : 1);
        body();
        *reached = os_hooks_failures() > 0;
        _exit(0);
      }
      check_child(child);
    }
  }
  note("%d calls", (int)call - 1);
  CHECK_GE(call, 5);
}

static void run_script(void) {
  model_run(&script);
}

TEST(each_call_to_the_system_may_fail) {
  skip_under_tsan();
  char text[] = "heap sheaves=1\n"
                "create cache=0 size=64\n"
                "create cache=1 size=600 kind=5\n"
                "take cache=0 count=600\n"
                "take cache=1 count=100 way=1\n"
                "alloc size=300000 count=2 way=1\n"
                "realloc index=700 size=900000\n"
                "free count=300 step=2\n"
                "trim\n"
                "alloc size=200000 count=2 way=1\n"
                "destroy cache=1 two-steps=1\n"
                "decay steps=5\n"
                "heap simulated-cpus=2 nodes=1 sheaves=1\n"
                "alloc size=100 count=10\n"
                "move cpu=1\n"
                "alloc size=100 count=10 way=5 node=1 align=4096\n";
  parse(text);
  fail_each_call_of(run_script);
}

static void use_a_decaying_heap(void) {
  slub_heap *heap = slub_heap_create("decay=4ms");
  for (int round = 0; heap != NULL && round < 2; round++) {
    slub_heap_free(heap, slub_heap_alloc(heap, MIB));
    slub_heap_free(heap, slub_heap_alloc(heap, 64));
    os_hooks_heal();
  }
  for (; heap && heap_stats(heap).held_bytes > 0; sleep_ms(2)) {
    /* If the thread could not start, a slow path tries again a second later. */
    if (status_field("Threads:") == 1) {
      os_hooks_skip_time(1);
      slub_heap_free(heap, slub_heap_alloc(heap, MIB));
    }
  }
}

TEST_ONCE(decay_recovers_from_any_failed_call) {
  if (UNDER_TSAN)
    skip("ThreadSanitizer cannot follow a forked child that starts threads");
  fail_each_call_of(use_a_decaying_heap);
}

TEST_ONCE(a_script_survives_being_written_and_read) {
  static struct script original;
  script_from_seed(&original, 1, SCRIPT_MAX);
  char *text;
  size_t length;
  FILE *file = open_memstream(&text, &length);
  script_print(&original, file);
  fclose(file);
  parse(text);
  free(text);
  CHECK_EQ(script.length, SCRIPT_MAX);
  CHECK(memcmp(script.operations, original.operations, sizeof script.operations) == 0);
}

static bool trims_after_a_large_alloc(const struct script *trial) {
  bool allocated = false;
  for (size_t i = 0; i < trial->length; i++) {
    const struct operation *operation = &trial->operations[i];
    allocated |= operation->verb == VERB_ALLOC && operation->arguments[0] >= 1000;
    if (allocated && operation->verb == VERB_TRIM)
      return true;
  }
  return false;
}

TEST_ONCE(a_failure_shrinks_to_its_cause) {
  script_from_seed(&script, 1, SCRIPT_MAX);
  script_shrink(&script, trims_after_a_large_alloc);
  CHECK_EQ(script.length, 2);
  CHECK_LE(script.operations[0].arguments[0], 1999);
}

TEST_ONCE(seeded_option_strings_keep_every_promise) {
  static const char *const PIECES[] = {
      "limit=", "decay=", "budget=", "numa=", "cpu=", "off", "0", "1",    "64",         "1.5",
      "m",      "GiB",    "ms",      "s",     ",",    " ",   "=", "\033", "99999999999"};
  uint64_t random = 0;
  for (size_t round = 0; round < scaled(5000); round++) {
    char text[128];
    int length = sprintf(text, "%s", PIECES[round % 5]);
    for (size_t pieces = random_below(&random, 5); pieces > 0; pieces--)
      length += sprintf(text + length, "%s", PIECES[random_below(&random, LENGTH(PIECES))]);
    model_check_options(text);
  }
}

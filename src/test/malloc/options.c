/* SLUB_OPTIONS is read at the first malloc, so each test starts a new program image. */
#include <sys/wait.h>

#include "support/test.h"

static char output[1 << 16];

/* Runs the calling test again with these options. Returns its wait status, and fills `output`. */
static int rerun_with(const char *options) {
  setenv("SLUB_OPTIONS", options, 1);
  return run_captured(restart, output, sizeof output);
}

static void check_aborted(int status) {
  if (!WIFSIGNALED(status) || WTERMSIG(status) != SIGABRT)
    FAIL("expected an abort, got status %d and: %s", status, output);
}

TEST_ONCE(a_limit_refuses_and_recovers) {
  if (!restarted()) {
    CHECK_EQ(rerun_with("limit = 16 MiB"), 0);
    return;
  }
  void **blocks = scratch(32 * KIB, sizeof(void *));
  for (size_t size = KIB; size <= MIB; size *= 32) {
    size_t count = 0;
    while (count < 32 * KIB && (blocks[count] = malloc(size)) != NULL)
      count++;
    CHECK_EQ(errno, ENOMEM);
    CHECK_LE(count * size, 16 * MIB);
    CHECK_GE(count * size, 14 * MIB);
    while (count > 0)
      free(blocks[--count]);
  }
}

TEST_ONCE(the_slab_table_comes_at_exit_if_asked_for) {
  if (restarted()) {
    void **kept = scratch(777, sizeof(void *));
    for (int i = 0; i < 777; i++)
      kept[i] = malloc(80);
    return;
  }
  CHECK_EQ(rerun_with("slabinfo=on"), 0);
  CHECK_CONTAINS(output, "slabinfo - version: 2.1");
  CHECK_CONTAINS(output, "\nsize-80 ");
  CHECK_EQ(strtol(strstr(output, "\nsize-80 ") + strlen("\nsize-80 "), NULL, 10), 777);
  CHECK_EQ(rerun_with(""), 0);
  CHECK_EQ(strlen(output), 0);
}

TEST_ONCE(a_bad_option_is_named) {
  if (!restarted()) {
    rerun_with("limmit=1g");
    CHECK_CONTAINS(output, "limmit");
    CHECK_CONTAINS(output, "SLUB_OPTIONS");
  }
}

TEST_ONCE(a_double_free_aborts_with_a_report) {
  if (restarted()) {
    void *volatile block = malloc(40);
    free(block);
    free(block); // NOLINT(clang-analyzer-unix.Malloc)
    return;
  }
  check_aborted(rerun_with(""));
  CHECK(strcasestr(output, "free") != NULL);
}

TEST_ONCE(a_later_double_free_shows_at_a_hand_out_or_with_full_checks_at_once) {
  if (restarted()) {
    pin(0);
    void *volatile blocks[] = {malloc(200), malloc(200), malloc(200)};
    for (size_t i = 0; i < 3; i++)
      free(blocks[i % 2]); // NOLINT(clang-analyzer-unix.Malloc)
    fputs("The frees passed.\n", stderr);
    for (size_t i = 0; i < 3; i++)
      blocks[i] = malloc(200);
    return;
  }
  check_aborted(rerun_with(""));
  CHECK_CONTAINS(output, "The frees passed.\nslub4j: A free object of cache \"size-208\"");
  CHECK_CONTAINS(output, "checks=full or debug=F names the culprit");
  for (int debug = 0; debug < 2; debug++) {
    check_aborted(rerun_with(debug ? "debug=F" : "checks=full"));
    CHECK(strstr(output, "double free") != NULL && strstr(output, "passed") == NULL);
  }
}

TEST_ONCE(an_overrun_is_reported_with_the_programs_own_frames) {
  if (restarted()) {
    char *volatile block = malloc(10);
    block[10] = 'x';
    free(block);
    return;
  }
  check_aborted(rerun_with("debug=FZPU"));
  CHECK_CONTAINS(output, "(overrun) in cache \"size-16\"");
  CHECK_CONTAINS(output, "0x78 at offset 10, expected 0xcc");
  need_unwinder();
  CHECK_CONTAINS(output, "slub_malloc_tests+0x");
  CHECK(strstr(output, "libslub_malloc") == NULL);
}

TEST_ONCE(damage_and_leaks_are_found_at_exit) {
  if (restarted()) {
    static char *volatile kept;
    kept = malloc(54321);
    kept[54321 - (getenv("OVERRUN") == NULL)] = 0;
    return;
  }
  CHECK_EQ(rerun_with("debug=ZU"), 0);
  CHECK_EQ(strlen(output), 0);
  CHECK_EQ(rerun_with("debug=ZU, leaks=on"), 0);
  CHECK_CONTAINS(output, "still live at exit.");
  CHECK_CONTAINS(output, "\n1 object (54321 bytes) of cache \"size-57344\"");
  setenv("OVERRUN", "", 1);
  check_aborted(rerun_with("debug=Z"));
  CHECK_CONTAINS(output, "at offset 54321");
}

static void *allocate_much(void *unused) {
  void **blocks = scratch(10000, sizeof(void *));
  for (size_t i = 0; i < 10000; i++)
    blocks[i] = malloc(1000);
  for (size_t i = 0; i < 10000; i++)
    free(blocks[i]);
  return unused;
}

TEST_ONCE(without_decay_no_thread_is_added) {
  if (!restarted()) {
    CHECK_EQ(rerun_with("decay=off"), 0);
    return;
  }
  run_threads(2, allocate_much);
  /* A joined thread may be counted for a moment longer. */
  while (status_field("Threads:") > 1)
    sleep_ms(10);
}

TEST_ONCE(no_setting_is_ignored_in_silence) {
  if (restarted()) {
    free(malloc(80));
    return;
  }
  setenv("SLUB4J_OPTIONS", "limit=1g", 1);
  setenv("Slub_Limit", "1g", 1);
  setenv("SLUB_HOME", "/", 1);
  CHECK_EQ(rerun_with("\"limit=50%,debug=FZ,PU,size-80\""), 0);
  CHECK_CONTAINS(output, "SLUB4J_OPTIONS has no effect");
  CHECK_CONTAINS(output, "Slub_Limit has no effect");
  CHECK(strstr(output, "SLUB_HOME") == NULL && strstr(output, "SLUB_OPTIONS has") == NULL);
  CHECK_CONTAINS(output, "\"PU\" matched no cache");
  CHECK(strstr(output, "size-80") == NULL && strstr(output, "defaults") == NULL);
}

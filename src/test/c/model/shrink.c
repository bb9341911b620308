/* Cuts a failing script down to a short one that still fails. */
#include "model/shrink.h"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "model/model.h"
#include "support/check.h"

bool script_fails(const struct script *script) {
  pid_t child = fork();
  CHECK(child >= 0);
  if (child == 0) {
    dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
    die_after(10);
    model_run(script);
    _exit(0);
  }
  int status;
  CHECK_EQ(waitpid(child, &status, 0), child);
  return status != 0;
}

static bool remove_operations(struct script *script, bool (*fails)(const struct script *)) {
  size_t length = script->length;
  for (size_t span = (length + 1) / 2; span > 0; span /= 2) {
    for (size_t end = script->length; end >= span; end -= span) {
      struct script trial = *script;
      memmove(trial.operations + end - span, trial.operations + end,
              (trial.length - end) * sizeof trial.operations[0]);
      trial.length -= span;
      if (fails(&trial))
        *script = trial;
    }
  }
  return script->length < length;
}

static bool try_value(struct script *script, uint32_t *argument, uint32_t value,
                      bool (*fails)(const struct script *)) {
  uint32_t before = *argument;
  *argument = value;
  if (value != before && fails(script))
    return true;
  *argument = before;
  return false;
}

void script_shrink(struct script *script, bool (*fails)(const struct script *)) {
  do {
    remove_operations(script, fails);
    for (size_t i = 0; i < script->length * ARGUMENTS_MAX; i++) {
      uint32_t *argument = &script->operations[i / ARGUMENTS_MAX].arguments[i % ARGUMENTS_MAX];
      try_value(script, argument, 0, fails);
      while (try_value(script, argument, *argument / 2, fails)) {
      }
    }
  } while (remove_operations(script, fails));
}

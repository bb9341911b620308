/* libFuzzer's bytes as a script for the model. */
#include "model/model.h"

static size_t operations;

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  static struct script script;
  script_from_bytes(&script, bytes, size);
  model_run(&script);
  operations += script.length;
  return 0;
}

__attribute__((destructor)) static void print_operations(void) {
  fprintf(stderr, "stat::operations: %zu\n", operations);
}

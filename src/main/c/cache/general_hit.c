/* Keeps the hints by which hits in locked mode choose a CPU. */
#include "cache/general_hit.h"

uintptr_t cpu_hints[CPU_HINTS];

uint32_t cpu_refresh_hint(const struct resources *resources) {
  uint32_t cpu = current_cpu(resources);
  uintptr_t hint = (uintptr_t)thread_pointer() << 16 | fold_cpu(resources, cpu);
  if (resources->hinted && load_relaxed(cpu_hint()) != hint) {
    store_relaxed(cpu_hint(), hint);
  }
  return cpu;
}

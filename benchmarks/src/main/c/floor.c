/* Calls that do nothing: what any allocator in a shared library costs at the least. */
#include <stddef.h>
#include <stdint.h>

static _Alignas(64) char only_object[4096];

/* An allocator for a workload that holds one small object at a time. */
void *floor_malloc(size_t size) {
  (void)size;
  return only_object;
}

void *floor_realloc(void *object, size_t size) {
  (void)size;
  return object;
}

void floor_free(void *object) {
  (void)object;
}

int64_t Java_io_github_slub4j_bench_peers_JniFloor_allocate(void *env, void *type, int64_t size) {
  (void)env, (void)type, (void)size;
  return (int64_t)(intptr_t)only_object;
}

void Java_io_github_slub4j_bench_peers_JniFloor_free(void *env, void *type, int64_t address) {
  (void)env, (void)type, (void)address;
}

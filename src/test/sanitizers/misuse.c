/* A user's program. It does the misuse that its argument names, or with "none" all but those. */
#include <slub.h>
#include <stdio.h>
#include <string.h>

static const char *chosen;

static int is(const char *misuse) {
  return strcmp(chosen, misuse) == 0;
}

static int construct(void *object, void *context) {
  (void)context;
  *(long *)object = 42;
  return 0;
}

static void destruct(void *object, void *sum) {
  *(long *)sum += *(long *)object;
}

static __attribute__((noinline)) void culprit(volatile char *byte) {
  if (*byte == 'x')
    puts("x");
}

static void use_heap(void) {
  slub_heap *heap = slub_heap_create(NULL);
  slub_cache *cache = slub_cache_create(heap, "order", 20, NULL);
  char *object = memset(slub_cache_alloc(cache), 0, 20);
  char *block = slub_heap_realloc(heap, slub_heap_zalloc(heap, 10), 100);
  char *large = slub_heap_zalloc(heap, 1 << 20);
  slub_heap_validate(heap, NULL, 0);
  culprit(object + (is("overrun") ? 20 : is("underrun") ? -1 : 19));
  culprit(block + (is("slack") ? 100 : is("uninitialised") ? 10 : 9));
  culprit(large + (1 << 20) - !is("large-overrun"));
  slub_cache_free(cache, object);
  slub_heap_free(heap, large);
  if (is("use-after-free") || is("large-use-after-free"))
    culprit(is("use-after-free") ? object : large + 5000);
  slub_heap_trim(heap);

  long sum = 0;
  slub_cache_options options = {.construct = construct, .destruct = destruct, .context = &sum};
  cache = slub_cache_create(heap, "kept", 8, &options);
  slub_cache_free(cache, slub_cache_alloc(cache));
  culprit(slub_cache_alloc(cache));
  slub_heap_destroy(heap);
  printf("%ld\n", sum);
}

int main(int count, char **arguments) {
  chosen = count > 1 ? arguments[1] : "none";
  /* The second heap gets the first one's addresses. */
  use_heap();
  use_heap();
  return 0;
}

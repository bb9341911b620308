/* A user of the installed library, in C or C++. Prints the library's version. */
#include <slub.h>
#include <stdio.h>

int main(void) {
  slub_cache *cache = slub_cache_create(NULL, "consumer", 64, NULL);
  char *object = cache ? (char *)slub_cache_alloc(cache) : NULL;
  if (!object) {
    perror("slub");
    return 1;
  }
  snprintf(object, 64, "slub %s", slub_version());
  puts(object);
  slub_cache_free(cache, object);
  slub_cache_destroy(cache);
  return slub_heap_validate(NULL, NULL, 0);
}

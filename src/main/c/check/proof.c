/* Searches the object's slab first, and then the batches and the sheaves. */
#include "check/proof.h"

#include "cache/search.h"

bool prove_free(struct cache *cache, void *object, struct tag tag) {
  int saved = errno;
  enum search result = search_slab(cache, object, tag);
  if (result == SEARCH_ON) {
    /* Batches cannot be read from here. So they are drained, and none fills until the end. */
    const struct runtime *runtime = &heap_of(cache)->runtime;
    __atomic_fetch_add(&cache->searches, 1, __ATOMIC_SEQ_CST);
    bool drained = runtime->drain_batches == NULL || runtime->drain_batches(runtime->context);
    /* Without the drain it must be left alone. The caller then gets the runtime's error. */
    result = drained && !search_everywhere(cache, object, tag) ? SEARCH_LIVE : SEARCH_FREE;
    __atomic_fetch_sub(&cache->searches, 1, __ATOMIC_RELAXED);
  }
  errno = saved;
  return result == SEARCH_FREE;
}

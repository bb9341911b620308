/* Puts the checks before and after each move of an object. */
#include "alloc/checked_object.h"

#include "alloc/transfer.h"
#include "check/checked.h"
#include "profile/sampling.h"

/* A damaged object goes back to its slab, which is set aside, and another is taken. */
static void *take_intact(slub_cache *alias, int node, size_t size, const struct track *call,
                         bool *raw) {
  struct cache *cache = alias->cache;
  for (;;) {
    struct finding finding;
    void *object = object_take(alias, node, raw);
    if (object == NULL || checked_begin_life(cache, object, size, call, &finding)) {
      return object;
    }
    object_give(cache, object, map_tag(object));
    checked_report(cache, &finding, call);
  }
}

void *checked_alloc(slub_cache *alias, int node, size_t size) {
  struct cache *cache = alias->cache;
  int saved = errno;
  if (checked_must_fail(cache)) {
    return refuse(ENOMEM);
  }
  struct track call = checked_call(cache);
  bool raw;
  void *object = take_intact(alias, node, size, &call, &raw);
  if (object == NULL) {
    return NULL;
  }
  if (raw && !object_construct(cache, object)) {
    checked_cancel_life(cache, object);
    return object_abandon(cache, object);
  }
  checked_trace(cache, "alloc", object, size, &call);
  if (sampling_is_on(alias->heap)) {
    sampling_count(cache, object, size);
  }
  errno = saved;
  return object;
}

bool checked_free(struct cache *cache, void *address, struct tag tag) {
  int saved = errno;
  struct track call = checked_call(cache);
  struct finding finding;
  size_t size = checked_end_life(cache, address, tag, &call, &finding);
  if (size == 0) {
    return false;
  }
  checked_trace(cache, "free", address, size, &call);
  object_give(cache, address, tag);
  if (finding.object != NULL) {
    checked_report(cache, &finding, &call);
  }
  errno = saved;
  return true;
}

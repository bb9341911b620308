/* Pops and pushes by a sequence or under the CPU's lock, wherever the link lies. */
#include "cache/general_hit.h"

#include "cache/cpu_cache.h"

static bool pop(struct cache *cache, void **object) {
  struct resources *resources = cache->resources;
  if (resources->rseq != 0) {
    return rseq_pop(resources->rseq, cache->stacks, resources->cpu_count, object);
  }
  uint32_t cpu = fold_cpu(resources, current_cpu(resources));
  if (!lock_try(&resources->cpus[cpu].lock)) {
    return false;
  }
  struct stack *stack = &cpu_cache_of(cache, cpu)->stack;
  bool popped = (uintptr_t)stack->top > (uintptr_t)stack->bottom;
  if (popped) {
    *object = *--stack->top;
  }
  lock_release(&resources->cpus[cpu].lock);
  return popped;
}

static bool push(struct cache *cache, uint32_t id, void *object) {
  struct resources *resources = cache->resources;
  if (resources->rseq != 0) {
    return rseq_push(resources->rseq, cache->stacks, resources->cpu_count, id, object);
  }
  uint32_t cpu = fold_cpu(resources, current_cpu(resources));
  if (!lock_try(&resources->cpus[cpu].lock)) {
    return false;
  }
  struct stack *stack = &cpu_cache_of(cache, cpu)->stack;
  bool pushed = (uintptr_t)stack->top < (uintptr_t)stack->end && stack->id == id;
  if (pushed) {
    *stack->top++ = object;
  }
  lock_release(&resources->cpus[cpu].lock);
  return pushed;
}

static struct cache *general_cache(const struct front *front) {
  struct cache *cache = front->bound == 0 ? load_relaxed(&front->cache) : NULL;
  return cache != NULL && cache->sheaf_max != 0 ? cache : NULL;
}

void *front_alloc_general(const struct front *front) {
  struct cache *cache = general_cache(front);
  void *object = NULL;
  if (cache == NULL || !pop(cache, &object)) {
    return NULL;
  }
  link_word *link = slab_link(&cache->geometry, object);
  if (link != NULL) {
    link_write(link, 0);
  }
  return object;
}

bool front_free_general(const struct front *front, struct tag tag, void *object) {
  if (front->bound != 0) {
    return !map_is_near(object) && front_free_hit(front, tag, object);
  }
  struct cache *cache = general_cache(front);
  if (cache == NULL || !cache_has_object(cache, tag, object)) {
    return false;
  }
  link_word *link = slab_link(&cache->geometry, object);
  uint64_t key = link_key(object, front->secret);
  uint64_t before = link ? link_read(link) : key;
  if (link_is_marked(before, key)) {
    return false;
  }
  link_write(link, key);
  if (push(cache, tag.id, object)) {
    return true;
  }
  link_write(link, before);
  return false;
}

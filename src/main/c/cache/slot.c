/* The slow paths of allocation and free, which restock or relieve the calling CPU's slot. */
#include "cache/slot.h"

#include "base/random.h"
#include "cache/node.h"

/* Objects of other nodes wait for this many, so that their node's lock is met rarely. */
#define REMOTE_BATCH 30

/* A slot whose CPU's lock the caller holds. */
struct seat {
  struct cpu *cpu;
  struct slot *slot;
  uint32_t home;
  bool sheaves; /* the stack is stopped and synced, so the sheaves may be used */
};

INLINE struct seat enter(struct cache *cache) {
  struct host *host = cache->host;
  for (;;) {
    uint32_t number = host_cpu(host);
    uint32_t folded = host_fold(host, number);
    struct cpu *cpu = &host->cpus[folded];
    struct seat seat = {cpu, slot_of(cache, folded), slot_home(cache, folded), false};
    lock_acquire(&cpu->lock);
    if (unlikely(!load_relaxed(&cpu->used))) {
      (void)exchange(&cpu->used, true);
    }
    seat.slot->idle = 0;
    /* A thread that no sequence serves cannot preempt those of the CPU that it is folded onto. */
    if (cache->sheaf_max == 0 || (host->rseq != 0 && number != folded)) {
      return seat;
    }
    slot_stop(seat.slot);
    if (likely(host->rseq == 0 || host_cpu(host) == number)) {
      slot_sync(seat.slot);
      seat.sheaves = true;
      return seat;
    }
    lock_release(&cpu->lock);
  }
}

INLINE void leave(const struct cache *cache, struct seat seat) {
  struct sheaf *main = seat.slot->main;
  if (seat.sheaves && main != NULL) {
    struct stack *stack = &seat.slot->stack;
    store_relaxed(&stack->id, cache->id | seat.home);
    store_relaxed(&stack->top, main->objects + main->count);
    store_release(&stack->bottom, main->objects + main->floor);
    store_release(&stack->end, main->objects + main->capacity);
  }
  lock_release(&seat.cpu->lock);
}

static void swap_sheaves(struct slot *slot) {
  struct sheaf *spare = slot->spare;
  slot->spare = slot->main;
  slot->main = spare;
}

/* Capacities run 14, 30, 62 and so on: with its header, each sheaf is a power of two in size. */
static void grow(const struct cache *cache, struct slot *slot) {
  size_t first = clamp_size(4 * KIB / cache->geometry.stride, 1, SHEAF_MIN);
  size_t next = slot->capacity ? slot->capacity * 2 + 2 : first;
  slot->capacity = (uint32_t)min_size(next, cache->sheaf_max);
}

/* Slabs give ascending addresses, and a stack gives its last first. */
static void reverse(void **objects, size_t count) {
  for (size_t low = 0; low < count / 2; low++) {
    void *object = objects[low];
    objects[low] = objects[count - 1 - low];
    objects[count - 1 - low] = object;
  }
}

/* Of the objects that now leave their slabs, the first to be a sample. It may be past the last. */
static size_t draw(const struct cache *cache, const struct slot *slot) {
  uint64_t random = random_at(cache->geometry.secret ^ (uintptr_t)slot, slot->slow_allocs);
  return random % ((uint64_t)1 << (cache->sample_rank - 1));
}

static NOINLINE void choose_samples(const struct cache *cache, struct slot *slot) {
  size_t step = (size_t)1 << (cache->sample_rank - 1);
  for (size_t index = draw(cache, slot); index < slot->main->count; index += step) {
    sheaf_set_rank(slot->main, index, cache->sample_rank);
  }
}

/* True if the main sheaf now has an object. If `raw` is set, that is its only one. */
static bool restock(struct cache *cache, struct slot *slot, uint32_t home, bool *raw) {
  if (slot->main != NULL && slot->main->count > 0) {
    return true;
  }
  if (slot->spare == NULL || slot->spare->count > 0) {
    swap_sheaves(slot);
    if (slot->main != NULL) {
      return true;
    }
  }
  grow(cache, slot);
  if (depot_take(cache, home, &slot->main)) {
    return true;
  }
  if (slot->main == NULL) {
    swap_sheaves(slot);
  }
  struct sheaf *main = slot->main = sheaf_fit(cache, home, slot->main, slot->capacity);
  if (main == NULL) {
    return false;
  }
  bool alone = sheaf_is_alone(&cache->geometry);
  struct batch batch = {.objects = main->objects,
                        .wanted = alone ? main->capacity / 2U + 1 : main->capacity};
  node_take(cache, home, &slot->active, &batch, false);
  reverse(main->objects, batch.count);
  main->count = batch.count;
  if (unlikely(cache->sample_rank != 0)) {
    choose_samples(cache, slot);
  }
  *raw = batch.raw;
  return batch.count > 0;
}

/* True if the main sheaf now has room. */
static bool relieve(struct cache *cache, struct slot *slot, uint32_t home) {
  if (slot->main != NULL && slot->main->count < slot->main->capacity) {
    return true;
  }
  /* One sheaf that holds the whole working set never misses; two that share it do. */
  grow(cache, slot);
  slot->main = sheaf_fit(cache, home, slot->main, slot->capacity);
  if (slot->main == NULL || slot->main->count < slot->main->capacity) {
    return slot->main != NULL;
  }
  if (sheaf_is_alone(&cache->geometry)) {
    sheaf_halve(cache, slot->main);
    return true;
  }
  if (slot->spare != NULL && slot->spare->count > 0 && !depot_put(cache, home, &slot->spare)) {
    sheaf_flush(cache, slot->spare);
  }
  slot->spare = sheaf_fit(cache, home, slot->spare, slot->capacity);
  if (slot->spare != NULL) {
    swap_sheaves(slot);
  } else {
    sheaf_flush(cache, slot->main);
  }
  return true;
}

/* One object, past the sheaves: from the node, else the nearest, else the node come what may. */
static void *take_one(struct cache *cache, struct seat seat, uint32_t node, bool *raw) {
  const struct host *host = cache->host;
  void *object = NULL;
  struct batch one = {.objects = &object, .wanted = 1};
  uint32_t nodes = host->supply.strict ? 1 : host->topology.nodes;
  for (uint32_t rank = 0; rank < nodes && one.count == 0; rank++) {
    uint32_t index = host->topology.nearest[node][rank];
    node_take(cache, index, index == seat.home ? &seat.slot->active : NULL, &one, false);
  }
  if (one.count == 0 && host->topology.bound && !host->supply.strict) {
    node_take(cache, node, NULL, &one, true);
  }
  *raw = one.raw;
  return object;
}

void *cache_alloc(struct cache *cache, int node, struct taken *taken) {
  struct seat seat = enter(cache);
  struct slot *slot = seat.slot;
  uint32_t index = node < 0 ? seat.home : (uint32_t)node;
  void *object;
  slot->slow_allocs++;
  *taken = (struct taken){0};
  if (seat.sheaves && index == seat.home && restock(cache, slot, index, &taken->raw)) {
    if (unlikely(slot->main->count == slot->main->floor)) {
      taken->rank = sheaf_take_rank(slot->main);
    }
    object = slot->main->objects[--slot->main->count];
  } else {
    object = take_one(cache, seat, index, &taken->raw);
    taken->rank = cache->sample_rank != 0 && draw(cache, slot) == 0 ? cache->sample_rank : 0;
  }
  leave(cache, seat);
  if (object != NULL) {
    link_write(slab_link(&cache->geometry, object), 0);
  }
  return object;
}

static void make_loose(const struct cache *cache, void *object) {
  link_write(slab_link(&cache->geometry, object), link_key(object, cache->geometry.secret));
}

/* The sheaf that has room for an object of `node`, or NULL. */
static struct sheaf *room_for(struct cache *cache, struct seat seat, uint32_t node) {
  struct slot *slot = seat.slot;
  if (likely(node == seat.home)) {
    return relieve(cache, slot, node) ? slot->main : NULL;
  }
  if (slot->remote == NULL) {
    uint32_t capacity = (uint32_t)min_size(REMOTE_BATCH, cache->sheaf_max);
    slot->remote = sheaf_fit(cache, seat.home, NULL, capacity);
  } else if (slot->remote->count == slot->remote->capacity) {
    sheaf_flush(cache, slot->remote);
  }
  return slot->remote;
}

void cache_free(struct cache *cache, void *object, struct tag tag, uint32_t rank) {
  make_loose(cache, object);
  struct seat seat = enter(cache);
  seat.slot->slow_frees++;
  struct sheaf *sheaf = seat.sheaves ? room_for(cache, seat, tag.id & ID_NODE) : NULL;
  if (sheaf != NULL) {
    sheaf->objects[sheaf->count++] = object;
    if (unlikely(rank != 0)) {
      sheaf_set_rank(sheaf, sheaf->count - 1U, rank);
    }
  } else {
    node_give(cache, &object, 1, 0);
  }
  leave(cache, seat);
}

void cache_free_raw(struct cache *cache, void *object) {
  make_loose(cache, object);
  struct cpu *cpu = host_lock_any(cache->host);
  node_give(cache, &object, 1, PLACE_RAW);
  lock_release(&cpu->lock);
}

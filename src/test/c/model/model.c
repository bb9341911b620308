/* Runs a script on a heap, and checks each result against a simple model. */
#include "model/model.h"

#include <unistd.h>

#include "api/binding.h"
#include "model/misuse.h"
#include "support/check.h"
#include "support/heaps.h"
#include "support/os_hooks.h"

/* Keeps a script quick: allocation stops here, and an operation at a quarter of it. */
#define LIVE_BYTES_MAX (16 * MIB)

/* By the argument "debug". */
static const char *const DEBUG[] = {"off", "off", "off", "off", "FZP", "FU", "ZP,0,1,size-1*",
                                    "FZA"};

struct cache caches[SCRIPT_CACHES];
struct model model;

static bool os_failed(void) {
  return os_hooks_failures() != model.os_failures;
}

static int node_of(uint32_t argument) {
  return (int)(argument % model.nodes);
}

/* ---- Callbacks ---- */

static int construct(void *object, void *context) {
  struct cache *cache = context;
  if (model.constructor_countdown > 0 && --model.constructor_countdown == 0)
    return model.constructor_failed = true;
  stamp(object, cache->size, (uintptr_t)object);
  cache->constructed++;
  return 0;
}

static void destruct(void *object, void *context) {
  struct cache *cache = context;
  check_stamp(object, cache->size, (uintptr_t)object);
  *(char *)object ^= 1;
  CHECK_GE(--cache->constructed, 0);
}

static void reclaim(void *context) {
  struct cache *cache = context;
  for (size_t i = ledger.count; i-- > 0;)
    if (ledger.entries[i].owner == cache - caches && i % 2 == 0)
      slub_cache_free(cache->handle, ledger_remove(i).address);
}

/* ---- Promises ---- */

/* `needed` is the most new memory that the refused call could have needed. */
static void check_refusal(const struct cache *cache, size_t needed) {
  CHECK_EQ(errno, model.constructor_failed ? ECANCELED : ENOMEM);
  if (model.constructor_failed || os_failed() || model.node_bytes != 0 || model.debug == FAILING)
    return;
  if (cache && cache->limit && cache_stats(cache->handle).held_bytes + needed > cache->limit)
    return;
  slub_heap_trim(model.heap);
  if (model.limit == 0 || heap_stats(model.heap).held_bytes + needed <= model.limit)
    FAIL("a call that needed at most %zu bytes was refused with room to spare", needed);
}

static void check_statistics(void) {
  slub_stats stats = heap_stats(model.heap);
  if (!model.doubled) {
    CHECK_EQ(stats.live_objects, ledger.count);
    CHECK_GE(stats.live_bytes, ledger.bytes);
  }
  CHECK(model.limit == 0 || stats.held_bytes <= model.limit);
  CHECK(model.budget == 0 || stats.cached_bytes <= model.budget);
  CHECK_GE(stats.slow_allocs, model.earlier.slow_allocs);
  CHECK_GE(stats.slow_frees, model.earlier.slow_frees);
  CHECK_GE(stats.returned_bytes, model.earlier.returned_bytes);
  CHECK_EQ(stats.slabs_created - stats.slabs_released,
           stats.active_slabs + stats.partial_slabs + stats.full_slabs + stats.empty_slabs);
  model.earlier = stats;
}

static void check_everything(const uint32_t *arguments) {
  (void)arguments;
  check_statistics();
  ledger_check_stamps();
  if (model.doubled)
    return;
  validate(model.heap);
  CHECK_GE(slub_heap_slabinfo(model.heap, NULL, 0), 100);
  size_t held = 0;
  for (int node = 0; model.simulated && node < (int)model.nodes; node++) {
    held += node_stats(model.heap, node).held_bytes;
    CHECK(model.node_bytes == 0 || node_stats(model.heap, node).held_bytes <= model.node_bytes);
  }
  CHECK(!model.simulated || held == model.earlier.held_bytes);
  for (struct cache *cache = caches; cache < caches + SCRIPT_CACHES; cache++) {
    if (cache->handle == NULL)
      continue;
    size_t live = 0;
    for (size_t i = 0; i < ledger.count; i++)
      live += ledger.entries[i].owner != OWNER_HEAP && ledger.entries[i].group == cache->info.group;
    CHECK_EQ(cache_stats(cache->handle).live_objects, live);
    CHECK(cache->limit == 0 || cache_stats(cache->handle).held_bytes <= cache->limit);
  }
}

/* ---- Caches ---- */

static bool has_other_alias(const struct cache *cache) {
  for (const struct cache *other = caches; other < caches + SCRIPT_CACHES; other++)
    if (other != cache && other->handle && other->info.group == cache->info.group)
      return true;
  return false;
}

static void destroy_cache(const uint32_t *arguments) {
  struct cache *cache = &caches[arguments[0]];
  if (cache->closed)
    binding_cache_dispose(cache->closed);
  cache->closed = NULL;
  if (cache->handle == NULL)
    return;
  model.unreported = false; /* the evidence may go with the cache */
  for (size_t i = ledger.count; i-- > 0;) {
    struct entry *entry = &ledger.entries[i];
    if (entry->owner == OWNER_HEAP || entry->group != cache->info.group)
      continue;
    if (!has_other_alias(cache))
      ledger_remove(i);
    else if (entry->owner == cache - caches)
      entry->owner = OWNER_GONE;
  }
  if (arguments[1])
    binding_cache_close(cache->closed = cache->handle);
  else
    slub_cache_destroy(cache->handle);
  cache->handle = NULL;
  CHECK_EQ(cache->constructed, 0);
}

static void create_cache(const uint32_t *arguments) {
  destroy_cache((uint32_t[]){arguments[0], false});
  struct cache *cache = &caches[arguments[0]];
  enum kind kind = arguments[3];
  *cache = (struct cache){.kind = kind,
                          .size = kind == LIKE_LAST ? model.last_size : arguments[1],
                          .align = arguments[2],
                          .limit = kind >= CONSTRUCTED ? arguments[5] * 4 * KIB : 0};
  cache->size += cache->size == 0;
  model.last_size = cache->size;
  static const uint32_t FLAGS[] = {[UNMERGED] = SLUB_NO_MERGE,
                                   [LINE_ALIGNED] = SLUB_CACHE_ALIGN,
                                   [BOUND] = SLUB_ON_NODE,
                                   [LIMITED] = 0};
  slub_cache_options options = {.align = cache->align,
                                .limit = cache->limit,
                                .flags = FLAGS[kind],
                                .node = node_of(arguments[4]),
                                .construct = kind == CONSTRUCTED ? construct : NULL,
                                .destruct = kind == CONSTRUCTED ? destruct : NULL,
                                .reclaim = kind == RECLAIMING ? reclaim : NULL,
                                .context = cache};
  char name[] = {(char)('0' + arguments[0]), '\0'};
  cache->handle = slub_cache_create(model.heap, name, cache->size, &options);
  if (cache->handle == NULL) {
    CHECK(errno == ENOMEM && os_failed());
    return;
  }
  cache->info = cache_info(model.heap, name);
  CHECK_GE(cache->info.align, kind == LINE_ALIGNED && cache->align < 64 ? 64 : cache->align);
}

static void adopt_object(struct cache *cache, char *object) {
  CHECK_EQ((uintptr_t)object % cache->info.align, 0);
  uint64_t tag = model.next_tag++;
  if (cache->kind == CONSTRUCTED)
    check_stamp(object, cache->size, tag = (uintptr_t)object);
  ledger_add(
      (struct entry){object, cache->size, tag, cache->info.group, .owner = (int)(cache - caches)});
}

static size_t affordable(size_t count, size_t size) {
  size_t bytes = ledger.bytes < LIVE_BYTES_MAX ? LIVE_BYTES_MAX / 4 : 0;
  size_t most = bytes / (size + 1);
  if (most > LEDGER_MAX - ledger.count)
    most = LEDGER_MAX - ledger.count;
  return count < most ? count : most;
}

static void take_objects(const uint32_t *arguments) {
  enum { ONE_BY_ONE, IN_BULK, ON_NODE, BY_HIT } way = arguments[2];
  struct cache *cache = &caches[arguments[0]];
  if (cache->handle == NULL)
    return;
  size_t count = affordable(arguments[1], cache->size);
  if (way == IN_BULK) {
    static void *objects[LEDGER_MAX];
    if (slub_cache_alloc_bulk(cache->handle, objects, count) == 0)
      for (size_t i = 0; i < count; i++)
        adopt_object(cache, objects[i]);
    else
      check_refusal(cache, (count / cache->info.objects_per_slab + 1) * cache->info.slab_bytes);
    return;
  }
  for (size_t i = 0; i < count; i++) {
    void *object =
        way == BY_HIT ? binding_cache_alloc_hit(binding_cache_front(cache->handle)) : NULL;
    if (object == NULL)
      object = way == ON_NODE ? slub_cache_alloc_node(cache->handle, node_of(arguments[3]))
                              : slub_cache_alloc(cache->handle);
    if (object == NULL) {
      check_refusal(cache, cache->info.slab_bytes);
      return;
    }
    adopt_object(cache, object);
  }
}

/* ---- Blocks ---- */

/* A large block takes its pages; a small one may take a slab of up to four times the least. */
static size_t most_needed_for(size_t size, size_t align) {
  size_t page = (size_t)sysconf(_SC_PAGESIZE);
  return size >= MIB && model.debug < ALL_ZONES ? (size + page - 1) / page * page
                                                : 4 * (size + align + 64 * KIB);
}

static void adopt_block(char *block, size_t size, size_t align) {
  CHECK_EQ((uintptr_t)block % (size > 8 ? 16 : 8), 0);
  CHECK(align == 0 || (uintptr_t)block % align == 0);
  size_t usable = slub_heap_usable_size(model.heap, block);
  CHECK(usable >= size && usable > 0);
  ledger_add((struct entry){block, usable, model.next_tag++, 0, .owner = OWNER_HEAP});
}

static void alloc_some_blocks(const uint32_t *arguments) {
  enum { SIMPLY, ZEROED, ALIGNED, ON_NODE, BY_HIT, ALL_AT_ONCE } way = arguments[2];
  size_t size = arguments[0];
  int node = node_of(arguments[3]);
  size_t align = way == ALIGNED || way == ALL_AT_ONCE ? arguments[4] : 0;
  for (size_t left = affordable(arguments[1], size + align); left > 0; left--) {
    void *block =
        way == BY_HIT ? binding_heap_alloc_hit(binding_heap_front(model.heap), size) : NULL;
    if (way == ZEROED)
      block = slub_heap_zalloc(model.heap, size);
    else if (way == ALIGNED)
      block = slub_heap_alloc_aligned(model.heap, size, align ? align : 1);
    else if (way == ON_NODE)
      block = slub_heap_alloc_node(model.heap, size, node);
    else if (way == ALL_AT_ONCE)
      block = binding_heap_alloc(model.heap, size, align, node, true);
    else if (block == NULL)
      block = slub_heap_alloc(model.heap, size);
    if (block == NULL) {
      check_refusal(NULL, most_needed_for(size, align));
      return;
    }
    CHECK((way != ZEROED && way != ALL_AT_ONCE) || is_filled(block, size, 0));
    adopt_block(block, size, align);
  }
}

static void realloc_block(const uint32_t *arguments) {
  size_t index = ledger.count ? arguments[0] % ledger.count : 0;
  while (index < ledger.count && ledger.entries[index].owner != OWNER_HEAP)
    index++;
  size_t size = arguments[1];
  if (index == ledger.count || affordable(1, size) == 0)
    return;
  struct entry old = ledger_remove(index);
  char *block = slub_heap_realloc(model.heap, old.address, size);
  if (block == NULL) {
    check_refusal(NULL, most_needed_for(size, 0));
    ledger_check_contents(old, old.address, old.size);
    ledger_add(old);
  } else {
    ledger_check_contents(old, block, size);
    adopt_block(block, size, 0);
  }
}

static void relocate_some(const uint32_t *arguments) {
  for (size_t i = 0; i < arguments[1] && i < ledger.count; i++) {
    size_t index = (arguments[0] + i) % ledger.count;
    if (ledger.entries[index].owner == OWNER_GONE)
      continue;
    struct entry entry = ledger_remove(index);
    entry.address = entry.owner == OWNER_HEAP
                        ? slub_heap_relocate(model.heap, entry.address)
                        : slub_cache_relocate(caches[entry.owner].handle, entry.address);
    ledger_check_contents(entry, entry.address, entry.size);
    ledger_add(entry);
  }
}

/* ---- Frees ---- */

void free_through(int owner, void *address, bool by_hit) {
  if (owner == OWNER_HEAP) {
    if (!by_hit || !binding_heap_free_hit(binding_heap_front(model.heap), address))
      slub_heap_free(model.heap, address);
  } else if (!by_hit ||
             !binding_cache_free_hit(binding_cache_front(caches[owner].handle), address)) {
    slub_cache_free(caches[owner].handle, address);
  }
}

static void free_some(const uint32_t *arguments) {
  enum { ONE_BY_ONE, IN_BULK, BY_HIT } way = arguments[2];
  static void *bulks[SCRIPT_CACHES][LEDGER_MAX];
  size_t counts[SCRIPT_CACHES] = {0};
  for (size_t i = 0; i < arguments[1] && ledger.count > 0; i++) {
    /* With a step of 0, from the newest down. */
    size_t index =
        arguments[3] ? (arguments[0] + i * arguments[3]) % ledger.count : ledger.count - 1;
    int owner = ledger.entries[index].owner;
    if (owner >= 0 && way == IN_BULK)
      bulks[owner][counts[owner]++] = ledger_remove(index).address;
    else if (owner != OWNER_GONE)
      free_through(owner, ledger_remove(index).address, way == BY_HIT);
  }
  for (size_t owner = 0; owner < SCRIPT_CACHES; owner++)
    if (counts[owner] > 0)
      slub_cache_free_bulk(caches[owner].handle, bulks[owner], counts[owner]);
}

/* ---- The heap as a whole ---- */

static void move_to_cpu(const uint32_t *arguments) {
  if (model.simulated)
    binding_heap_move(model.heap, arguments[0]);
}

static void shrink_cache(const uint32_t *arguments) {
  slub_cache *cache = caches[arguments[0]].handle;
  if (cache != NULL) {
    slub_cache_shrink(cache);
    slub_stats stats = cache_stats(cache);
    CHECK(stats.empty_slabs == 0 &&
          (stats.live_objects > 0 || stats.held_bytes == 0 || model.damaged));
  }
}

static void trim(const uint32_t *arguments) {
  (void)arguments;
  size_t held = heap_stats(model.heap).held_bytes;
  size_t returned = slub_heap_trim(model.heap);
  CHECK_EQ(heap_stats(model.heap).held_bytes, held - returned);
  CHECK(ledger.count > 0 || model.damaged || returned == held);
}

static void decay(const uint32_t *arguments) {
  for (uint32_t step = 0; step < arguments[0]; step++)
    binding_heap_decay(model.heap);
}

static void fail_os(const uint32_t *arguments) {
  os_hooks_fail(arguments[0], arguments[1]);
}

static void fail_constructor(const uint32_t *arguments) {
  model.constructor_countdown = arguments[0];
}

/* Half of the heaps are destroyed with their objects; the rest must first end up empty. */
static void end_heap(void) {
  if (model.doubled)
    check_reported();
  check_everything(NULL);
  if (model.next_tag % 2) {
    for (size_t i = ledger.count; i-- > 0;) {
      int owner = ledger.entries[i].owner;
      if (owner != OWNER_GONE)
        free_through(owner, ledger_remove(i).address, false);
    }
    if (model.next_tag % 4 == 1)
      decay_fully(model.heap);
    else
      slub_heap_trim(model.heap);
    check_everything(NULL);
    CHECK(ledger.count > 0 || model.damaged || model.earlier.held_bytes == 0);
  }
  while (ledger.count > 0)
    ledger_remove(ledger.count - 1);
  ledger.removals = 0;
  slub_heap_destroy(model.heap);
  for (size_t i = 0; i < SCRIPT_CACHES; i++)
    CHECK_EQ(caches[i].constructed, 0);
  CHECK_EQ(model.faults, 0);
  memset(caches, 0, sizeof caches);
  memset(&model, 0, sizeof model);
}

static void start_heap(const uint32_t *arguments) {
  if (model.heap)
    end_heap();
  model.os_failures = os_hooks_failures();
  uint32_t cpus = arguments[0];
  model.simulated = cpus > 0;
  model.nodes = model.simulated ? 1 + arguments[1] % cpus : 1;
  model.node_bytes = model.simulated ? arguments[2] * MIB : 0;
  model.limit = arguments[3] * 64 * KIB;
  model.budget = arguments[4] * 4 * KIB;
  model.debug = arguments[7];
  model.fast = arguments[8];
  ledger.copies_links = true;
  char options[192];
  int length = snprintf(options, sizeof options, "debug=%s,leaks=off,decay=off,sheaves=%s,numa=%s",
                        DEBUG[model.debug], arguments[5] ? "on" : "off",
                        !model.simulated ? "off"
                        : arguments[6]   ? "strict"
                                         : "nearest");
  if (model.fast)
    length += sprintf(options + length, ",checks=fast");
  if (model.limit)
    length += sprintf(options + length, ",limit=%zu", model.limit);
  if (model.budget)
    sprintf(options + length, ",budget=%zu", model.budget);
  model.heap = model.simulated ? binding_heap_simulate(options, cpus, model.nodes, model.node_bytes)
                               : binding_heap_create(options);
  if (model.heap)
    slub_heap_on_fault(model.heap, count_fault, NULL);
  else
    CHECK(errno == ENOMEM && os_failed());
}

void model_run(const struct script *script) {
  static void (*const PERFORM[VERBS])(const uint32_t *) = {[VERB_HEAP] = start_heap,
                                                           [VERB_CREATE] = create_cache,
                                                           [VERB_DESTROY] = destroy_cache,
                                                           [VERB_TAKE] = take_objects,
                                                           [VERB_ALLOC] = alloc_some_blocks,
                                                           [VERB_REALLOC] = realloc_block,
                                                           [VERB_FREE] = free_some,
                                                           [VERB_MISUSE] = misuse,
                                                           [VERB_MOVE] = move_to_cpu,
                                                           [VERB_SHRINK] = shrink_cache,
                                                           [VERB_TRIM] = trim,
                                                           [VERB_DECAY] = decay,
                                                           [VERB_FAIL_OS] = fail_os,
                                                           [VERB_FAIL_CONSTRUCTOR] =
                                                               fail_constructor,
                                                           [VERB_CHECK] = check_everything,
                                                           [VERB_RELOCATE] = relocate_some,
                                                           [VERB_FREE_AGAIN] = free_again};
  for (size_t i = 0; i < script->length; i++) {
    const struct operation *operation = &script->operations[i];
    if (model.heap == NULL && operation->verb != VERB_HEAP && operation->verb != VERB_FAIL_OS)
      continue;
    if (operation->verb == VERB_STORE)
      continue; /* only Java has stores */
    model.os_failures = os_hooks_failures();
    model.constructor_failed = false;
    ledger_collect_links();
    PERFORM[operation->verb](operation->arguments);
    CHECK_EQ(model.faults, 0);
    if (model.heap)
      check_statistics();
  }
  if (model.heap)
    end_heap();
  os_hooks_heal();
}

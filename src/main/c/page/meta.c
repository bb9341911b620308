/* A small size-class allocator for descriptors. */
#include "page/meta.h"

#include <string.h>

#include "base/bits.h"
#include "os/memory.h"

#define CHUNK (64 * KIB)
#define REGION (16 * CHUNK)
#define ITEM_MAX (12 * KIB)

/* Starts each mapping: a region of chunks, or one item over ITEM_MAX. */
struct mapping {
  struct link link;
  size_t size;
};

/* Starts each chunk, which is aligned to its size and holds items of one class. */
struct chunk {
  struct mapping mapping; /* in a region's first chunk */
  struct link link;       /* in `roomy` or `unused`; in no list while full */
  void *freed;
  uint32_t used;
  uint32_t fresh; /* offset of the first item never used */
} LINE_ALIGNED;

static const uint16_t item_sizes[META_CLASSES] = {
    32, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096, 6144, 8192, ITEM_MAX};

static size_t class_of(size_t size) {
  size_t class = 0;
  while (item_sizes[class] < size) {
    class += 1;
  }
  return class;
}

void meta_init(struct meta *meta) {
  *meta = (struct meta){0};
  for (size_t class = 0; class < META_CLASSES; class += 1) {
    list_init(&meta->roomy[class]);
  }
  list_init(&meta->unused);
  list_init(&meta->mappings);
}

static void drop_mapping(struct mapping *mapping) {
  list_remove(&mapping->link);
  os_unmap(mapping, mapping->size);
}

void meta_destroy(struct meta *meta) {
  while (!list_empty(&meta->mappings)) {
    drop_mapping(container_of(meta->mappings.next, struct mapping, link));
  }
}

static char *add_mapping(struct meta *meta, size_t size, size_t align) {
  struct mapping *mapping = os_map(size, align);
  if (mapping != NULL) {
    mapping->size = size;
    list_push(&meta->mappings, &mapping->link);
  }
  return (char *)mapping;
}

static struct chunk *take_chunk(struct meta *meta) {
  if (!list_empty(&meta->unused)) {
    struct chunk *chunk = container_of(meta->unused.next, struct chunk, link);
    list_remove(&chunk->link);
    return chunk;
  }
  if (meta->fresh == meta->fresh_end) {
    char *region = add_mapping(meta, REGION, CHUNK);
    if (region == NULL) {
      return NULL;
    }
    meta->fresh = region;
    meta->fresh_end = region + REGION;
  }
  meta->fresh += CHUNK;
  return (struct chunk *)(meta->fresh - CHUNK);
}

static bool is_full(const struct chunk *chunk, size_t class) {
  return chunk->freed == NULL && chunk->fresh + item_sizes[class] > CHUNK;
}

static void *take_item(struct meta *meta, size_t class) {
  if (list_empty(&meta->roomy[class])) {
    struct chunk *added = take_chunk(meta);
    if (added == NULL) {
      return NULL;
    }
    added->freed = NULL;
    added->fresh = sizeof *added;
    list_push(&meta->roomy[class], &added->link);
  }
  struct chunk *chunk = container_of(meta->roomy[class].next, struct chunk, link);
  void *item = chunk->freed;
  if (item != NULL) {
    chunk->freed = *(void **)item;
  } else {
    item = (char *)chunk + chunk->fresh;
    chunk->fresh += item_sizes[class];
  }
  chunk->used++;
  if (is_full(chunk, class)) {
    list_remove(&chunk->link);
  }
  return item;
}

static void give_item(struct meta *meta, void *item, size_t class) {
  struct chunk *chunk = (struct chunk *)align_down((uintptr_t)item, CHUNK);
  if (is_full(chunk, class)) {
    list_append(&meta->roomy[class], &chunk->link);
  }
  *(void **)item = chunk->freed;
  chunk->freed = item;
  bool only_one = chunk->link.next == chunk->link.previous;
  if (--chunk->used == 0 && !only_one) {
    list_remove(&chunk->link);
    list_push(&meta->unused, &chunk->link);
    size_t kept = min_size(os_page_size(), CHUNK);
    os_purge((char *)chunk + kept, CHUNK - kept);
  }
}

void *meta_alloc(struct meta *meta, size_t size) {
  lock_acquire(&meta->lock);
  if (size > ITEM_MAX) {
    char *mapping = add_mapping(meta, CACHE_LINE + size, 0);
    lock_release(&meta->lock);
    return mapping ? mapping + CACHE_LINE : NULL;
  }
  void *item = take_item(meta, class_of(size));
  lock_release(&meta->lock);
  return item ? memset(item, 0, size) : NULL;
}

void meta_free(struct meta *meta, void *item, size_t size) {
  if (item == NULL) {
    return;
  }
  lock_acquire(&meta->lock);
  if (size > ITEM_MAX) {
    drop_mapping((struct mapping *)((char *)item - CACHE_LINE));
  } else {
    give_item(meta, item, class_of(size));
  }
  lock_release(&meta->lock);
}

/* Builds, fills and purges the page map. */
#include "page/map.h"

#include "os/memory.h"

struct leaf *map_leaves[(size_t)1 << (ADDRESS_BITS - LEAF_SHIFT)];

struct near map_near = {.base = (uintptr_t)1 << 63};

/* The most that map_near.granules may come to. Under the reservations' lock. */
static size_t near_room;

void map_set_near(uintptr_t base, size_t size, struct tag *tags) {
  map_near.tags = tags;
  store_relaxed(&map_near.base, base);
  near_room = size / GRANULE;
}

static struct tag *map_tags(size_t leaf_index) {
  size_t first = ((leaf_index << LEAF_SHIFT) - map_near.base) >> GRANULE_SHIFT;
  size_t mapped = map_near.granules;
  if (first >= mapped && first < near_room) {
    size_t end = first + LEAF_GRANULES;
    enum placement placement =
        os_map_table_at(map_near.tags + mapped, (end - mapped) * sizeof(struct tag));
    if (placement == REFUSED) {
      return NULL;
    }
    if (placement == PLACED) {
      store_release(&map_near.granules, end);
    } else {
      near_room = mapped;
    }
  }
  return first < near_room ? map_near.tags + first
                           : os_map_table(LEAF_GRANULES * sizeof(struct tag));
}

static bool add_leaf(size_t index) {
  static bool any_leaf;
  if (!any_leaf) {
    os_make_table(map_leaves, sizeof map_leaves);
    any_leaf = true;
  }
  struct leaf *leaf = os_map_table(sizeof *leaf);
  if (leaf == NULL) {
    return false;
  }
  if (!os_open_table(&map_leaves[index], sizeof(void *)) ||
      !os_open_table(leaf, offsetof(struct leaf, runs)) || (leaf->tags = map_tags(index)) == NULL) {
    os_unmap(leaf, sizeof *leaf);
    return false;
  }
  store_release(&map_leaves[index], leaf);
  return true;
}

static struct reservation **reservation_entry(struct leaf *leaf, const void *address) {
  return &leaf->reservations[((uintptr_t)address & (GIB - 1)) / EXTENT];
}

struct reservation *map_reservation(const void *address) {
  struct leaf *leaf = map_leaf(address);
  return leaf ? load_acquire(reservation_entry(leaf, address)) : NULL;
}

/* The length of the range's part that lies in the leaf of its start. */
static size_t within_leaf(const char *base, size_t size) {
  return min_size(size, GIB - ((uintptr_t)base & (GIB - 1)));
}

/* For a range within one leaf. */
static bool open_entries(const char *base, size_t size) {
  size_t index = (uintptr_t)base >> LEAF_SHIFT;
  if (index >= length_of(map_leaves) || (map_leaves[index] == NULL && !add_leaf(index))) {
    return false;
  }
  struct leaf *leaf = map_leaves[index];
  return os_open_table(leaf->tags + map_granule(base), size / GRANULE * sizeof(struct tag)) &&
         os_open_table(leaf->runs + map_granule(base), size / GRANULE * sizeof(void *));
}

bool map_add(char *base, size_t size, struct reservation *reservation) {
  for (size_t done = 0, part; done < size; done += part) {
    part = within_leaf(base + done, size - done);
    if (!open_entries(base + done, part)) {
      return false;
    }
  }
  for (char *at = base; at < base + size; at += EXTENT) {
    if (map_reservation(at) != NULL) {
      return false;
    }
  }
  for (char *at = base; at < base + size; at += EXTENT) {
    store_release(reservation_entry(map_leaf(at), at), reservation);
  }
  return true;
}

void map_fill(const char *base, size_t size, struct tag tag, struct run *run) {
  for (size_t part; size > 0; base += part, size -= part) {
    part = within_leaf(base, size);
    struct leaf *leaf = map_leaf(base);
    size_t first = map_granule(base);
    for (size_t granule = first; granule < first + part / GRANULE; granule++) {
      store_relaxed(&leaf->runs[granule], run);
      store_relaxed(&leaf->tags[granule].first, tag.first);
      store_relaxed(&leaf->tags[granule].id, tag.id);
    }
  }
}

static void clear(uintptr_t from, uintptr_t to) {
  for (uint64_t __attribute__((may_alias)) *word = (void *)from; word < (uint64_t *)to; word++) {
    if (load_relaxed(word) != 0) {
      store_relaxed(word, 0);
    }
  }
}

static void purge_within(void *from, void *to) {
  uintptr_t first = min_size(align_up((uintptr_t)from, os_page_size()), (uintptr_t)to);
  uintptr_t end = max_size(align_down((uintptr_t)to, os_page_size()), first);
  clear((uintptr_t)from, first);
  os_purge((void *)first, end - first);
  clear(end, (uintptr_t)to);
}

void map_purge(const char *base, size_t size) {
  for (size_t part; size > 0; base += part, size -= part) {
    part = within_leaf(base, size);
    struct leaf *leaf = map_leaf(base);
    size_t first = map_granule(base);
    purge_within(leaf->tags + first, leaf->tags + first + part / GRANULE);
    purge_within(leaf->runs + first, leaf->runs + first + part / GRANULE);
  }
}

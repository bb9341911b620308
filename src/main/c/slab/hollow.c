/* Finds the free parts of a slab, parks their objects, and lists them again. */
#include "slab/hollow.h"

#include "os/memory.h"
#include "page/huge.h"

#define PARTS 64

/* The parts that an object touches. */
static uint64_t parts_of(const struct geometry *geometry, const struct slab *slab,
                         const char *object) {
  uint32_t part = (uint32_t)slab_part_bytes(geometry);
  uint32_t start = (uint32_t)(object - slab->run.base);
  uint32_t last = (start + (uint32_t)geometry->stride - 1) / part;
  return (UINT64_MAX << start / part) & (UINT64_MAX >> (PARTS - 1 - last));
}

bool slab_touches_hollow(const struct geometry *geometry, const struct slab *slab,
                         const char *object) {
  return (parts_of(geometry, slab, object) & slab->hollow) != 0;
}

static void count(uint32_t counts[PARTS], uint64_t parts, int change) {
  for (; parts != 0; parts &= parts - 1) {
    counts[__builtin_ctzll(parts)] += (uint32_t)change;
  }
}

static uint32_t next_of(const struct geometry *geometry, const char *object) {
  return slab_place(geometry, link_read((const link_word *)object),
                    link_key(object, geometry->secret));
}

/* The whole parts that listed objects touch, and no object in use. */
static uint64_t find_free_parts(const struct geometry *geometry, const struct slab *slab) {
  uint32_t in_use[PARTS] = {0};
  for (size_t index = 0; index < geometry->capacity; index++) {
    uint64_t parts = parts_of(geometry, slab, slab_object(geometry, slab, index));
    count(in_use, parts, (parts & slab->hollow) == 0);
  }
  uint64_t touched = 0;
  uint32_t offset = slab->freelist;
  for (uint32_t left = slab_listed(geometry, slab); left > 0; left--) {
    uint32_t place = offset == PLACE_END ? 0 : next_of(geometry, slab->first + offset);
    if (place == 0) {
      return 0;
    }
    uint64_t parts = parts_of(geometry, slab, slab->first + offset);
    if (parts & slab->hollow) {
      return 0; /* parked and listed: it has been freed twice */
    }
    count(in_use, parts, -1);
    touched |= parts;
    offset = place_next(place);
  }
  uint64_t found = 0;
  for (size_t part = 0; part < geometry->slab_bytes / slab_part_bytes(geometry); part++) {
    found |= (uint64_t)(in_use[part] == 0) << part;
  }
  return offset == PLACE_END ? found & touched : 0;
}

/* Takes the objects that touch the parts off the freelist. The others keep their order. */
static void park(const struct geometry *geometry, struct slab *slab, uint64_t parts) {
  char *last = NULL;
  uint32_t offset = slab->freelist;
  slab->freelist = PLACE_END;
  for (uint32_t left = slab_listed(geometry, slab); left > 0 && offset != PLACE_END; left--) {
    char *object = slab->first + offset;
    uint32_t next = place_next(next_of(geometry, object));
    link_write((link_word *)object, link_encode(link_key(object, geometry->secret), PLACE_END));
    if (parts_of(geometry, slab, object) & parts) {
      slab->parked++;
    } else {
      if (last != NULL) {
        link_write((link_word *)last, link_encode(link_key(last, geometry->secret), offset));
      } else {
        slab->freelist = offset;
      }
      last = object;
    }
    offset = next;
  }
}

/* Removes the first row of neighbouring parts from a set, and returns its range. */
static char *next_range(const struct geometry *geometry, const struct slab *slab, uint64_t *parts,
                        size_t *size) {
  uint64_t all = *parts;
  *parts = all & (all + (all & -all));
  *size = (size_t)__builtin_popcountll(all ^ *parts) * slab_part_bytes(geometry);
  return slab->run.base + (size_t)__builtin_ctzll(all) * slab_part_bytes(geometry);
}

/* A tag says "hollow" before a link is lost, and until it is back. */
static void mark_parts(const struct geometry *geometry, struct slab *slab, uint64_t parts,
                       bool hollow) {
  while (parts != 0) {
    size_t size;
    char *base = next_range(geometry, slab, &parts, &size);
    struct tag tag = map_tag(base);
    tag.id = hollow ? tag.id | TAG_HOLLOW : tag.id & ~TAG_HOLLOW;
    map_fill(base, size, tag, &slab->run);
  }
}

void *slab_find_unparked(const struct geometry *geometry, const struct slab *slab) {
  for (uint64_t parts = slab->hollow; parts != 0;) {
    size_t size;
    char *base = next_range(geometry, slab, &parts, &size);
    size_t index = base > slab->first ? (size_t)(base - slab->first) / geometry->stride : SIZE_MAX;
    char *object = index < geometry->capacity ? slab_object(geometry, slab, index) : NULL;
    if (object && !slab_is_hollow_at(geometry, slab, object) && next_of(geometry, object) == 0) {
      return object;
    }
  }
  return NULL;
}

void slab_purge(const struct geometry *geometry, struct slab *slab) {
  bool due = slab->unpurged && slab_find_unparked(geometry, slab) == NULL;
  for (uint64_t parts = due ? slab->hollow : 0; parts != 0;) {
    size_t size;
    char *base = next_range(geometry, slab, &parts, &size);
    os_purge(base, size);
    huge_note_purged(slab->run.reservation->pages, base, base + size);
  }
  slab->unpurged = false;
}

size_t slab_thin(const struct geometry *geometry, struct slab *slab) {
  uint64_t parts = slab_find_unparked(geometry, slab) ? 0 : find_free_parts(geometry, slab);
  if (parts != 0) {
    park(geometry, slab, parts);
    mark_parts(geometry, slab, parts, true);
    slab->hollow |= parts;
    slab->unpurged = true;
  }
  return (size_t)__builtin_popcountll(parts) * slab_part_bytes(geometry);
}

void slab_refill(const struct geometry *geometry, struct slab *slab) {
  for (size_t index = geometry->capacity; index-- > 0;) {
    char *object = slab_object(geometry, slab, index);
    if (parts_of(geometry, slab, object) & slab->hollow) {
      link_write((link_word *)object,
                 link_encode(link_key(object, geometry->secret), slab->freelist));
      slab->freelist = (uint32_t)(object - slab->first);
    }
  }
  mark_parts(geometry, slab, slab->hollow, false);
  slab->hollow = 0;
  slab->parked = 0;
}

bool slab_hollow_is_sound(const struct geometry *geometry, const struct slab *slab, uint32_t id) {
  bool sound = true;
  for (size_t at = 0; at < geometry->slab_bytes; at += GRANULE) {
    bool hollow = slab_is_hollow_at(geometry, slab, slab->run.base + at);
    sound &= map_tag(slab->run.base + at).id == (hollow ? id | TAG_HOLLOW : id);
  }
  uint32_t parked = 0;
  for (size_t index = 0; slab->hollow != 0 && index < geometry->capacity; index++) {
    parked += (parts_of(geometry, slab, slab_object(geometry, slab, index)) & slab->hollow) != 0;
  }
  return sound && parked == slab->parked;
}

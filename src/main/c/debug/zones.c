#include "debug/zones.h"

#include <string.h>

#include "debug/letters.h"
#include "debug/shadow.h"

/* Linux's values. */
enum { RED_LIVE = 0xcc, RED_FREE = 0xbb, POISON = 0x6b, POISON_END = 0xa5 };

/* Offsets from the object that should all hold one value. May be empty. */
struct zone {
  ptrdiff_t start, end;
  uint8_t value;
};

/* In the order in which they are checked. */
struct layout {
  struct zone zones[4];
};

static ptrdiff_t start_of(struct spot spot) {
  return -(ptrdiff_t)spot.geometry->margin;
}

/* The padding for a great alignment is not all touched. */
static ptrdiff_t end_of(struct spot spot) {
  const struct geometry *geometry = spot.geometry;
  return (ptrdiff_t)min_size(geometry->stride - geometry->margin, geometry->size + GRANULE);
}

/* Without P, the first word is still poisoned: in any other cache it is the link, and checked. */
static struct layout layout_of(struct spot spot) {
  ptrdiff_t size = spot.record->size;
  bool live = spot.record->life == LIFE_LIVE;
  struct layout layout = {0};
  if (!live && !spot.geometry->keeps_state) {
    bool whole = spot.letters & DEBUG_POISON;
    layout.zones[0] = (struct zone){0, whole || size <= 8 ? size - 1 : 8, POISON};
    layout.zones[1] = (struct zone){size - 1, whole || size <= 8 ? size : size - 1, POISON_END};
  }
  if (spot.letters & DEBUG_ZONES) {
    layout.zones[2] = (struct zone){size, end_of(spot), live ? RED_LIVE : RED_FREE};
    layout.zones[3] = (struct zone){start_of(spot), 0, live ? RED_LIVE : RED_FREE};
  }
  return layout;
}

#define each_zone(zone, layout)                                                                    \
  for (const struct zone *(zone) = (layout).zones;                                                 \
       (zone) < (layout).zones + length_of((layout).zones); (zone)++)

/* Of a live object only the surroundings, so that Memcheck keeps what it knows of the contents. */
static void set_shadow(struct spot spot, void (*set)(const void *start, size_t size)) {
  ptrdiff_t kept = spot.record->life == LIFE_LIVE ? spot.record->size : 0;
  set(spot.object + start_of(spot), spot.geometry->margin);
  set(spot.object + kept, (size_t)(end_of(spot) - kept));
}

static void paint(struct spot spot) {
  struct layout layout = layout_of(spot);
  each_zone(zone, layout) {
    memset(spot.object + zone->start, zone->value, (size_t)(zone->end - zone->start));
  }
}

static bool is_intact(struct spot spot, const struct zone *zone) {
  const unsigned char *bytes = spot.object + zone->start;
  size_t size = (size_t)(zone->end - zone->start);
  return size == 0 || (bytes[0] == zone->value && memcmp(bytes, bytes + 1, size - 1) == 0);
}

static bool is_wrong(struct spot spot, const struct layout *layout, ptrdiff_t offset) {
  each_zone(zone, *layout) {
    if (offset >= zone->start && offset < zone->end) {
      return spot.object[offset] != zone->value;
    }
  }
  return false;
}

/* Whole rows of 16, from two before the damage. */
static void dump(struct spot spot, const struct layout *layout, struct finding *finding) {
  ptrdiff_t start = (finding->offset & ~(ptrdiff_t)15) - 32;
  finding->dump_offset = start > start_of(spot) ? start : start_of(spot);
  finding->dump_size = min_size(DUMP_BYTES, (size_t)(end_of(spot) - finding->dump_offset));
  shadow_allow(spot.object + finding->dump_offset, finding->dump_size);
  for (size_t i = 0; i < finding->dump_size; i++) {
    finding->dump[i] = spot.object[finding->dump_offset + (ptrdiff_t)i];
    finding->wrong[i] = is_wrong(spot, layout, finding->dump_offset + (ptrdiff_t)i);
  }
}

static void record_damage(struct spot spot, const struct layout *layout, const struct zone *zone,
                          struct finding *finding) {
  *finding = (struct finding){.object = spot.object, .record = *spot.record};
  for (ptrdiff_t offset = zone->end; offset-- > zone->start;) {
    finding->offset = spot.object[offset] != zone->value ? offset : finding->offset;
  }
  for (ptrdiff_t offset = start_of(spot); offset < end_of(spot); offset++) {
    finding->count += is_wrong(spot, layout, offset);
  }
  finding->expected = zone->value;
  finding->found = spot.object[finding->offset];
  dump(spot, layout, finding);
}

bool zones_check(struct spot spot, struct finding *finding) {
  if (spot.record->life == LIFE_FRESH) {
    return true;
  }
  struct layout layout = layout_of(spot);
  bool intact = true;
  set_shadow(spot, shadow_allow);
  each_zone(zone, layout) {
    if (!is_intact(spot, zone)) {
      record_damage(spot, &layout, zone, finding);
      paint(spot);
      intact = false;
    }
  }
  set_shadow(spot, shadow_forbid);
  return intact;
}

void zones_allocate(struct spot spot, size_t size) {
  unsigned char *start = spot.object + start_of(spot);
  bool painted = spot.record->life == LIFE_FREE && spot.record->size == size;
  size_t whole = (size_t)(end_of(spot) - start_of(spot));
  shadow_allow(start, whole);
  spot.record->size = (uint32_t)size;
  if (!painted) {
    paint(spot); /* so that reading it before writing it shows poison */
  }
  spot.record->life = LIFE_LIVE;
  paint(spot);
  shadow_forbid(start, whole);
  shadow_allocated(spot.object, size, spot.geometry->margin, spot.geometry->keeps_state);
}

void zones_free(struct spot spot) {
  shadow_freed(spot.object, spot.geometry->margin);
  spot.record->life = LIFE_FREE;
  set_shadow(spot, shadow_allow);
  paint(spot);
  set_shadow(spot, shadow_forbid);
}

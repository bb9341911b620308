/* Paints and checks red zones and poison. */
#include "debug/zones.h"

#include <string.h>

#include "debug/shadow.h"
#include "options/letters.h"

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

static ptrdiff_t start_of(struct checked_object checked) {
  return -(ptrdiff_t)checked.geometry->margin;
}

/* The padding for a great alignment is not all touched. */
static ptrdiff_t end_of(struct checked_object checked) {
  const struct geometry *geometry = checked.geometry;
  return (ptrdiff_t)min_size(geometry->stride - geometry->margin, geometry->size + GRANULE);
}

/* Without P, the first word is still poisoned: in any other cache it is the link, and checked. */
static struct layout layout_of(struct checked_object checked) {
  ptrdiff_t size = checked.record->size;
  bool live = checked.record->life == LIFE_LIVE;
  struct layout layout = {0};
  if (!live && !checked.geometry->keeps_state) {
    bool whole = checked.letters & DEBUG_POISON;
    layout.zones[0] = (struct zone){0, whole || size <= 8 ? size - 1 : 8, POISON};
    layout.zones[1] = (struct zone){size - 1, whole || size <= 8 ? size : size - 1, POISON_END};
  }
  if (checked.letters & DEBUG_ZONES) {
    layout.zones[2] = (struct zone){size, end_of(checked), live ? RED_LIVE : RED_FREE};
    layout.zones[3] = (struct zone){start_of(checked), 0, live ? RED_LIVE : RED_FREE};
  }
  return layout;
}

#define each_zone(zone, layout)                                                                    \
  for (const struct zone *(zone) = (layout).zones;                                                 \
       (zone) < (layout).zones + length_of((layout).zones); (zone)++)

/* Of a live object only the surroundings, so that Memcheck keeps what it knows of the contents. */
static void set_shadow(struct checked_object checked, void (*set)(const void *start, size_t size)) {
  ptrdiff_t kept = checked.record->life == LIFE_LIVE ? checked.record->size : 0;
  set(checked.object + start_of(checked), checked.geometry->margin);
  set(checked.object + kept, (size_t)(end_of(checked) - kept));
}

static void paint(struct checked_object checked) {
  struct layout layout = layout_of(checked);
  each_zone(zone, layout) {
    memset(checked.object + zone->start, zone->value, (size_t)(zone->end - zone->start));
  }
}

static bool is_intact(struct checked_object checked, const struct zone *zone) {
  const unsigned char *bytes = checked.object + zone->start;
  size_t size = (size_t)(zone->end - zone->start);
  return size == 0 || (bytes[0] == zone->value && memcmp(bytes, bytes + 1, size - 1) == 0);
}

static bool is_wrong(struct checked_object checked, const struct layout *layout, ptrdiff_t offset) {
  each_zone(zone, *layout) {
    if (offset >= zone->start && offset < zone->end) {
      return checked.object[offset] != zone->value;
    }
  }
  return false;
}

/* Whole rows of 16, from two before the damage. */
static void dump(struct checked_object checked, const struct layout *layout,
                 struct finding *finding) {
  ptrdiff_t start = (finding->offset & ~(ptrdiff_t)15) - 32;
  finding->dump_offset = start > start_of(checked) ? start : start_of(checked);
  finding->dump_size = min_size(DUMP_BYTES, (size_t)(end_of(checked) - finding->dump_offset));
  shadow_allow(checked.object + finding->dump_offset, finding->dump_size);
  for (size_t i = 0; i < finding->dump_size; i++) {
    finding->dump[i] = checked.object[finding->dump_offset + (ptrdiff_t)i];
    finding->wrong[i] = is_wrong(checked, layout, finding->dump_offset + (ptrdiff_t)i);
  }
}

static void record_damage(struct checked_object checked, const struct layout *layout,
                          const struct zone *zone, struct finding *finding) {
  *finding = (struct finding){.object = checked.object, .record = *checked.record};
  for (ptrdiff_t offset = zone->end; offset-- > zone->start;) {
    finding->offset = checked.object[offset] != zone->value ? offset : finding->offset;
  }
  for (ptrdiff_t offset = start_of(checked); offset < end_of(checked); offset++) {
    finding->count += is_wrong(checked, layout, offset);
  }
  finding->expected = zone->value;
  finding->found = checked.object[finding->offset];
  dump(checked, layout, finding);
}

bool zones_check(struct checked_object checked, struct finding *finding) {
  if (checked.record->life == LIFE_FRESH) {
    return true;
  }
  struct layout layout = layout_of(checked);
  bool intact = true;
  set_shadow(checked, shadow_allow);
  each_zone(zone, layout) {
    if (!is_intact(checked, zone)) {
      record_damage(checked, &layout, zone, finding);
      paint(checked);
      intact = false;
    }
  }
  set_shadow(checked, shadow_forbid);
  return intact;
}

void zones_allocate(struct checked_object checked, size_t size) {
  unsigned char *start = checked.object + start_of(checked);
  bool painted = checked.record->life == LIFE_FREE && checked.record->size == size;
  size_t whole = (size_t)(end_of(checked) - start_of(checked));
  shadow_allow(start, whole);
  checked.record->size = (uint32_t)size;
  if (!painted) {
    paint(checked); /* so that reading it before writing it shows poison */
  }
  checked.record->life = LIFE_LIVE;
  paint(checked);
  shadow_forbid(start, whole);
  shadow_allocated(checked.object, size, checked.geometry->margin, checked.geometry->keeps_state);
}

void zones_free(struct checked_object checked) {
  shadow_freed(checked.object, checked.geometry->margin);
  checked.record->life = LIFE_FREE;
  set_shadow(checked, shadow_allow);
  paint(checked);
  set_shadow(checked, shadow_forbid);
}

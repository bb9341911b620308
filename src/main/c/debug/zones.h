/*
 * The bytes in and around an object of a checked cache, and its record.
 *
 *   | margin |  size, as asked for  | the rest of the stride |
 *    red zone  poison, while free     red zone
 *
 * Records and links lie off the slab, where no overrun reaches. All here is under node->lock.
 */
#pragma once

#include "debug/track.h"
#include "slab/slab.h"

/* The least red zone on each side. */
#define MARGIN 16

enum life {
  LIFE_FRESH, /* never allocated; its bytes are not set */
  LIFE_LIVE,
  LIFE_FREE,
};

struct record {
  uint32_t life;
  uint32_t size; /* of the last allocation */
  struct track allocated;
  struct track freed;
};

/* One object. */
struct checked_object {
  const struct geometry *geometry;
  uint32_t letters;
  unsigned char *object;
  struct record *record;
};

INLINE struct checked_object checked_object_at(const struct geometry *geometry, uint32_t letters,
                                               const struct slab *slab, size_t index) {
  struct record *records = (struct record *)(slab->links + geometry->capacity);
  return (struct checked_object){
      geometry, letters, (unsigned char *)slab_object(geometry, slab, index), &records[index]};
}

#define DUMP_BYTES 96

/* All that a report needs of damage, since it is made once the locks are dropped. */
struct finding {
  const void *object; /* NULL if nothing was found */
  struct record record;
  bool released;    /* its slab was on its way back, and is not set aside */
  ptrdiff_t offset; /* of the first wrong byte, from the object */
  size_t count;     /* of wrong bytes */
  uint8_t expected;
  uint8_t found;
  ptrdiff_t dump_offset;
  size_t dump_size;
  uint8_t dump[DUMP_BYTES];
  bool wrong[DUMP_BYTES];
};

/* True if the bytes are as they were left. Else it restores them, so that they are found once. */
bool zones_check(struct checked_object checked, struct finding *finding);

/* The two changes of life. */
void zones_allocate(struct checked_object checked, size_t size);
void zones_free(struct checked_object checked);

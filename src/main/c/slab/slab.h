/* A slab: a run of pages cut into equal objects. */
#pragma once

#include "page/pages.h"
#include "slab/freelist.h"
#include "slab/geometry.h"

enum slab_state {
  SLAB_PARTIAL, /* some objects are in use, and some are listed */
  SLAB_ACTIVE,  /* one CPU allocates from it; some are listed */
  SLAB_FULL,
  SLAB_HOLLOW,  /* some are in use, and all others are parked */
  SLAB_EMPTY,   /* kept as a spare */
  SLAB_DAMAGED, /* a link was overwritten: set aside until its cache closes */
  SLAB_RETIRED, /* empty, and waiting for its destructors */
  SLAB_DYING,   /* a thread is running them */
  SLAB_STATES
};

/* Invariant, unless damaged: inuse + parked + length(freelist) == capacity. Checked by
 * slab_validate. */
struct slab {
  struct run run;    /* run.link is in its node's list for `state` */
  char *first;       /* constant */
  link_word *links;  /* constant; the off-slab table, or NULL */
  uint32_t freelist; /* node->lock; the first free object's offset, or PLACE_END */
  uint32_t inuse;    /* node->lock; unlisted objects count as in use */
  uint32_t floor;    /* node->lock; with fewer in use, it belongs in another list */
  uint8_t state;     /* node->lock */
  bool examined;     /* node->lock; it is partial, and no free has come since it was last thinned */
  bool unpurged;     /* node->lock; hollow parts may still be resident */
  uint32_t used_at;  /* node->lock; the node's step of decay when it was last needed */
  uint32_t parked;   /* node->lock; free objects that touch a hollow part, and are on no list */
  uint64_t hollow;   /* node->lock; a bit for each part that has gone back: see hollow.h */
};

_Static_assert(sizeof(struct slab) <= RUN_BYTES, "a run's descriptor has room for a slab");

INLINE struct slab *slab_at(struct link *link) {
  return container_of(link, struct slab, run.link);
}

/* The length of its freelist. */
INLINE uint32_t slab_listed(const struct geometry *geometry, const struct slab *slab) {
  return geometry->capacity - slab->inuse - slab->parked;
}

/* A slab has up to 64 parts, which are pages unless it is very large. */
INLINE size_t slab_part_bytes(const struct geometry *geometry) {
  return align_up((geometry->slab_bytes + 63) / 64, os_page_size());
}

INLINE size_t slab_hollow_bytes(const struct geometry *geometry, const struct slab *slab) {
  return slab->hollow ? (size_t)__builtin_popcountll(slab->hollow) * slab_part_bytes(geometry) : 0;
}

INLINE bool slab_is_hollow_at(const struct geometry *geometry, const struct slab *slab,
                              const char *address) {
  return slab->hollow != 0 && slab->hollow >> ((uint32_t)(address - slab->run.base) /
                                               (uint32_t)slab_part_bytes(geometry)) &
                                  1;
}

/* For an address whose tag is not 0. */
INLINE struct slab *slab_of(const void *object) {
  return (struct slab *)map_run(object);
}

INLINE char *slab_object(const struct geometry *geometry, const struct slab *slab, size_t index) {
  return slab->first + index * geometry->stride;
}

/* NULL only for an off-slab link, if the cache has closed under a hit. */
INLINE link_word *slab_link(const struct geometry *geometry, void *object) {
  if (unlikely(geometry->off_slab)) {
    const struct slab *slab = slab_of(object);
    return slab
               ? &slab->links[(uint32_t)((char *)object - slab->first) / (uint32_t)geometry->stride]
               : NULL;
  }
  return (link_word *)((char *)object + geometry->link_offset);
}

/* The place in a listed object's link, or 0 if `value` is no sound link. */
INLINE uint32_t slab_place(const struct geometry *geometry, uint64_t value, uint64_t key) {
  uint32_t place = link_decode(value, key);
  uint32_t next = place_next(place);
  /* No branch: in a walk by address, listed and live objects follow each other at random. */
  uint32_t is_next = geometry_is_object(next, geometry->multiplier);
  uint32_t sound = (uint32_t)link_is_marked(value, key) & (place / PLACE_LISTED) &
                   (is_next | (uint32_t)(next == PLACE_END));
  return place & -sound;
}

/* Puts an unlisted object on the freelist. `raw` is 0 or PLACE_RAW. */
INLINE void slab_put(struct slab *slab, char *object, link_word *link, uint64_t key, uint32_t raw) {
  link_write(link, link_encode(key, slab->freelist | raw));
  slab->freelist = (uint32_t)(object - slab->first);
  slab->inuse--;
}

void slab_release(const struct geometry *geometry, struct pages *pages, struct slab *slab);

/* Objects on their way from slabs to a sheaf or a caller. */
struct delivery {
  void **objects;
  uint32_t count;
  uint32_t wanted;
  uint64_t secret; /* for their keys from now on */
  bool raw;        /* it is one object, which the caller must construct */
  void *damage;    /* the object whose link stopped the last slab_take, or NULL */
};

/*
 * Takes pages, and tags them with `id`. Objects that need no constructor may go to the delivery at
 * once; the rest are listed. NULL if the pages are refused.
 */
struct slab *slab_create(const struct geometry *geometry, struct pages *pages, uint32_t id,
                         uint32_t colour, bool insist, struct delivery *delivery);

/* Makes objects unlisted and adds them. At one that is not constructed, the delivery ends. */
void slab_take(const struct geometry *shared, struct slab *slab, struct delivery *delivery);

/* True unless the object is listed as never constructed. */
bool slab_is_constructed(const struct geometry *geometry, void *object);

/* NULL if every object is listed or parked, by its own link; else the first that is not. */
void *slab_find_unlisted(const struct geometry *geometry, const struct slab *slab);

/* False only if the freelist is sound to its end, and does not have the object. */
bool slab_may_list(const struct geometry *geometry, const struct slab *slab, const void *object);

/* Follows the freelist. NULL if the invariant holds; else the object where it breaks. */
void *slab_validate(const struct geometry *geometry, const struct slab *slab);

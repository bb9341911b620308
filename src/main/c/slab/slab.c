/*
 * Cuts new slabs, and takes objects off their freelists.
 *
 * After scattered frees, following a freelist is slow: each link misses the processor's cache, and
 * must wait for the link before it. So a refill that takes a whole freelist with at least a quarter
 * of the slab's objects prefetches the slab, and reads the objects in address order. That reads
 * live objects too, so it is not done for objects of a page or more, whose owner may have made them
 * unreadable.
 *
 * A double free can take a slab's count to zero while an object is live. So a slab is released,
 * read in address order, thinned or refilled only if its links agree with the count.
 */
#include "slab/slab.h"

#include "base/random.h"
#include "os/process.h"
#include "page/allocate.h"

static size_t table_bytes(const struct geometry *geometry) {
  return geometry->capacity * (sizeof(link_word) + geometry->record_bytes);
}

/* Lists the objects in order, but for the first ones, which go straight to the delivery. */
static void list_all(const struct geometry *shared, struct slab *slab, struct delivery *delivery) {
  const struct geometry geometry =
      *shared; /* which the stores to links cannot be taken to change */
  uint32_t raw = geometry.keeps_state ? PLACE_RAW : 0;
  uint32_t taken =
      raw ? 0 : (uint32_t)min_size(delivery->wanted - delivery->count, geometry.capacity);
  void **objects = delivery->objects + delivery->count;
  uint64_t secret = delivery->secret;
  uint32_t stride = (uint32_t)geometry.stride;
  char *object = slab->first;
  for (uint32_t index = 0; index < geometry.capacity; index++, object += stride) {
    link_word *link =
        slab->links ? &slab->links[index] : (link_word *)(object + geometry.link_offset);
    uint64_t key = link_key(object, geometry.secret);
    if (index < taken) {
      link_write(link, link_key(object, secret));
      objects[index] = object;
    } else {
      uint32_t next = index + 1 < geometry.capacity ? (index + 1) * stride : PLACE_END;
      link_write(link, link_encode(key, next | raw));
    }
  }
  slab->freelist = taken < geometry.capacity ? taken * stride : PLACE_END;
  slab->inuse = taken;
  delivery->count += taken;
}

static link_word *link_at(const struct geometry *geometry, const struct slab *slab, size_t index) {
  return slab->links ? &slab->links[index]
                     : (link_word *)(slab_object(geometry, slab, index) + geometry->link_offset);
}

/* Each object goes first, or after any earlier one, with equal odds: so has every order. */
static void list_shuffled(const struct geometry *geometry, struct slab *slab) {
  uint32_t raw = geometry->keeps_state ? PLACE_RAW : 0;
  uint64_t seed = os_random();
  link_word head = PLACE_END;
  for (uint32_t index = 0; index < geometry->capacity; index++) {
    size_t earlier = random_at(seed, index + 1) % (index + 1);
    link_word *before = earlier == index ? &head : link_at(geometry, slab, earlier);
    link_write(link_at(geometry, slab, index), link_read(before));
    link_write(before, index * geometry->stride);
  }
  for (uint32_t index = 0; index < geometry->capacity; index++) {
    link_word *link = link_at(geometry, slab, index);
    uint64_t key = link_key(slab_object(geometry, slab, index), geometry->secret);
    link_write(link, link_encode(key, (uint32_t)link_read(link) | raw));
  }
  slab->freelist = (uint32_t)head;
  slab->inuse = 0;
}

struct slab *slab_create(const struct geometry *geometry, struct pages *pages, uint32_t id,
                         uint32_t colour, bool insist, struct delivery *delivery) {
  link_word *links = NULL;
  if (geometry->off_slab && (links = meta_alloc(&pages->meta, table_bytes(geometry))) == NULL) {
    return NULL;
  }
  /* Slabs of larger objects come and go all the time, and purging their gaps splits huge pages. */
  bool huge = geometry->stride <= 4 * KIB;
  struct request request = {geometry->slab_bytes, geometry->align, RUN_SLAB, insist, huge};
  struct slab *slab = (struct slab *)pages_alloc(pages, request);
  if (slab == NULL) {
    meta_free(&pages->meta, links, table_bytes(geometry));
    return NULL;
  }
  slab->first = slab->run.base + geometry_lead(geometry) +
                (size_t)(colour % geometry->colours) * geometry->colour_step;
  slab->links = links;
  slab->examined = slab->unpurged = false;
  slab->parked = 0;
  slab->hollow = 0;
  if (geometry->shuffled) {
    list_shuffled(geometry, slab);
  } else {
    list_all(geometry, slab, delivery);
  }
  struct tag tag = {.first = (uint32_t)(uintptr_t)slab->first, .id = id};
  map_fill(slab->run.base, slab->run.size, tag, &slab->run);
  return slab;
}

void slab_release(const struct geometry *geometry, struct pages *pages, struct slab *slab) {
  link_word *links = slab->links;
  pages_free(pages, &slab->run, slab_hollow_bytes(geometry, slab));
  meta_free(&pages->meta, links, table_bytes(geometry));
}

/*
 * Takes all that a slab lists. Each link of a freelist is a cache miss that waits for the last, but
 * the processor reads ahead of a walk by address. False, with nothing changed, unless the links
 * agree with the count. It looks at live objects too, whose owners may be writing to them. One that
 * holds what looks like a link is one too many for the count, so the freelist is followed instead.
 */
__attribute__((no_sanitize("thread"))) static bool
take_by_address(const struct geometry *shared, struct slab *slab, struct delivery *delivery) {
  const struct geometry geometry = *shared;
  void **objects = delivery->objects + delivery->count;
  uint64_t secret = delivery->secret;
  uint32_t listed = slab_listed(&geometry, slab);
  uint32_t found = 0;
  for (size_t at = 0; at < geometry.capacity * geometry.stride;
       at += max_size(geometry.stride, CACHE_LINE)) {
    __builtin_prefetch(slab->first + at, 1);
  }
  char *object = slab->first;
  for (uint32_t left = geometry.capacity; left > 0; left--, object += geometry.stride) {
    if (found < listed) {
      objects[found] = object;
    }
    uint64_t value = *(volatile link_word *)object;
    found += slab_place(&geometry, value, link_key(object, geometry.secret)) != 0;
  }
  if (unlikely(found != listed)) {
    return false;
  }
  for (uint32_t index = 0; index < listed; index++) {
    link_write(objects[index], link_key(objects[index], secret));
  }
  slab->freelist = PLACE_END;
  slab->inuse += listed;
  delivery->count += listed;
  return true;
}

/* An object of a page or more may be live under a guard page, so it must not be read. */
static bool suits_address_order(const struct geometry *geometry, const struct slab *slab,
                                uint32_t wanted) {
  uint32_t listed = slab_listed(geometry, slab);
  return listed <= wanted && listed >= geometry->capacity / 4 && slab->hollow == 0 &&
         geometry->stride < os_page_size() && !geometry->keeps_state && !geometry->off_slab &&
         !geometry->shuffled;
}

void slab_take(const struct geometry *shared, struct slab *slab, struct delivery *delivery) {
  delivery->damage = NULL;
  if (suits_address_order(shared, slab, delivery->wanted - delivery->count) &&
      take_by_address(shared, slab, delivery)) {
    return;
  }
  /* Copies, which the stores to links cannot be taken to change. */
  const struct geometry geometry = *shared;
  char *first = slab->first;
  void **objects = delivery->objects;
  uint32_t count = delivery->count;
  uint32_t wanted = (uint32_t)min_size(delivery->wanted, count + slab_listed(&geometry, slab));
  uint32_t all = count + slab_listed(&geometry, slab);
  uint32_t offset = slab->freelist;
  uint64_t secret = delivery->secret;

  while (count < wanted) {
    char *object = first + offset;
    link_word *link = slab_link(&geometry, object);
    uint64_t key = link_key(object, geometry.secret);
    uint32_t place = slab_place(&geometry, link_read(link), key);
    if (unlikely(place == 0 || (place_next(place) == PLACE_END) != (count + 1 == all))) {
      delivery->damage = object;
      break;
    }
    if (unlikely(place & PLACE_RAW)) {
      delivery->raw = count == 0;
      wanted = delivery->wanted = count + delivery->raw;
      if (!delivery->raw) {
        break;
      }
    }
    link_write(link, link_key(object, secret));
    objects[count++] = object;
    offset = place_next(place);
  }
  slab->freelist = offset;
  slab->inuse += count - delivery->count;
  delivery->count = count;
}

static uint32_t place_of(const struct geometry *geometry, void *object) {
  uint64_t value = link_read(slab_link(geometry, object));
  return slab_place(geometry, value, link_key(object, geometry->secret));
}

bool slab_is_constructed(const struct geometry *geometry, void *object) {
  return (place_of(geometry, object) & PLACE_RAW) == 0;
}

void *slab_find_unlisted(const struct geometry *geometry, const struct slab *slab) {
  for (size_t index = 0; index < geometry->capacity; index++) {
    char *object = slab_object(geometry, slab, index);
    if (!slab_is_hollow_at(geometry, slab, object) &&
        unlikely(slab_place(geometry, link_read(link_at(geometry, slab, index)),
                            link_key(object, geometry->secret)) == 0)) {
      return object;
    }
  }
  return NULL;
}

bool slab_may_list(const struct geometry *geometry, const struct slab *slab, const void *object) {
  uint32_t offset = slab->freelist;
  for (uint32_t left = slab_listed(geometry, slab); left > 0 && offset != PLACE_END; left--) {
    char *listed = slab->first + offset;
    uint32_t place = place_of(geometry, listed);
    if (listed == object || place == 0) {
      return true;
    }
    offset = place_next(place);
  }
  return offset != PLACE_END;
}

void *slab_validate(const struct geometry *geometry, const struct slab *slab) {
  char *object = slab->first;
  uint32_t offset = slab->freelist;
  for (uint32_t listed = slab->inuse + slab->parked; listed < geometry->capacity; listed++) {
    if (offset == PLACE_END) {
      return object;
    }
    object = slab->first + offset;
    uint32_t place = place_of(geometry, object);
    if (place == 0) {
      return object;
    }
    offset = place_next(place);
  }
  return offset == PLACE_END && slab->inuse <= geometry->capacity ? NULL : object;
}

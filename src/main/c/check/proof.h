/*
 * Whether an object is live. Every free object has the mark, but a live one may hold any bytes,
 * such as a copy of a link that it once had. So a mark is only a suspicion. The proof that an
 * object is free is to find it where free objects are kept. No lock held.
 */
#pragma once

#include "heap/heap.h"

/* For the start of one of the cache's objects, with that address's tag. Keeps errno. */
bool prove_free(struct cache *cache, void *object, struct tag tag);

/* From here on, `tag` is the address's, and names a cache that is not checked. */

/* True if an object starts there, in a page that has not gone back. Takes no lock. */
INLINE bool object_may_be_live(const struct cache *cache, const void *address, struct tag tag) {
  return !(tag.id & TAG_HOLLOW) && cache_has_object(cache, tag, address);
}

INLINE bool object_is_live(struct cache *cache, void *address, struct tag tag) {
  const struct geometry *geometry = &cache->geometry;
  return object_may_be_live(cache, address, tag) &&
         (likely(!link_is_marked(link_read(slab_link(geometry, address)),
                                 link_key(address, geometry->secret))) ||
          !prove_free(cache, address, tag));
}

/*
 * Whether an object is live. Every free object has the mark, but a live one may hold any bytes,
 * such as a copy of a link that it once had. So a mark is only a suspicion. The proof that an
 * object is free is to find it where free objects are kept. No lock held.
 *
 * The miss follows the slab's freelist. If the link says that the object is unlisted, it has a
 * runtime drain its batches, and reads every sheaf under all CPU locks. An object that it does not
 * find is live.
 *
 * Under checks=fast a free writes the link unread, and compares the address only with the top of
 * its stack. Whatever takes an unlisted object checks its link, in either mode. That leaves these
 * double frees, which may give one block two owners:
 *
 *                                                      checks=full             checks=fast
 *   after the address was handed out again             missed                  missed
 *   after the program wrote over the mark              found late              found late
 *   two frees at the same instant                      found late (1)          as the next two
 *   just as another thread's call moves the object,    missed if that call     missed
 *     hands it out or gives its page back                has cleared the mark
 *   two threads take the two copies at the same        only after two frees    missed
 *     instant, from one CPU's sheaves or from batches    at the same instant
 *   a live object of the slab holds its own old mark   as the rows above       missed
 *   (1) unless both copies are then handed out at the same instant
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

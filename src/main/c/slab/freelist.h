/*
 * The link: one word that every free object has, and that is 0 when the object is handed out.
 *
 *   key = address ^ secret
 *   link = key                        it is unlisted: free, but in a sheaf or a batch
 *   link = key ^ scrambled << 32      it is on its slab's freelist, and a place says what is next
 *
 * So the low half of the key marks every free object. That is how a free comes to suspect a double
 * free, wherever the object has gone since: see check/proof.h. The secret is odd, so neither zero
 * nor an aligned pointer looks like a mark. The place is scrambled so that a small change to the
 * high half is most unlikely to name another object.
 *
 * An unlisted object is only ever moved on if its link is exactly the key. So of two copies of an
 * address, which a double free leaves, the first to be handed out makes the other worthless. See
 * also sheaf_secret.
 */
#pragma once

#include "base/compiler.h"

/* A place is the offset of the next object from the slab's first, or PLACE_END, with these bits. */
enum {
  PLACE_RAW = 1,    /* this object has not been constructed */
  PLACE_LISTED = 2, /* always set, so that no place is 0 */
  PLACE_END = 4,
};

#define SCRAMBLE 0x9e3779b1U
#define UNSCRAMBLE 0x0e8b2f51U
_Static_assert((uint32_t)(SCRAMBLE *UNSCRAMBLE) == 1, "one undoes the other");

/* Users' objects may hold any type. */
typedef uint64_t __attribute__((may_alias)) link_word;

/* Links are read and written whole, since a racing bad free may look at one at any time. */
INLINE uint64_t link_read(const link_word *link) {
  return load_relaxed(link);
}
INLINE void link_write(link_word *link, uint64_t value) {
  store_relaxed(link, value);
}

/* False, with nothing changed, unless the link is `expected`. Not one atomic step. */
INLINE bool link_replace(link_word *link, uint64_t expected, uint64_t value) {
  if (unlikely(link_read(link) != expected)) {
    return false;
  }
  link_write(link, value);
  return true;
}

INLINE uint64_t link_key(const void *object, uint64_t secret) {
  return (uintptr_t)object ^ secret;
}

/* True for every free object. A live one may hold such bytes too. */
INLINE bool link_is_marked(uint64_t value, uint64_t key) {
  return (uint32_t)value == (uint32_t)key;
}

INLINE uint64_t link_encode(uint64_t key, uint32_t place) {
  return key ^ (uint64_t)((place | PLACE_LISTED) * SCRAMBLE) << 32;
}

INLINE uint32_t link_decode(uint64_t value, uint64_t key) {
  return (uint32_t)((value ^ key) >> 32) * UNSCRAMBLE;
}

/* The offset or PLACE_END. */
INLINE uint32_t place_next(uint32_t place) {
  return place & ~(uint32_t)(PLACE_RAW | PLACE_LISTED);
}

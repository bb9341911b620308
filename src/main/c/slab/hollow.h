/* Thinning a slab: giving back the parts of it that only free objects touch, which are then hollow.
 * Those objects are parked: on no list, and with no link if they start in a hollow part, where the
 * tag says that they are free instead. For slabs whose free objects keep nothing. Under node->lock.
 */
#pragma once

#include "slab/slab.h"

/* Returns the bytes made hollow, which slab_purge gives back. A slab whose freelist is damaged is
 * left as it is. */
size_t slab_thin(const struct geometry *geometry, struct slab *slab);

/*
 * A parked object that starts in a resident part keeps a link that says "listed", and a fast free
 * may overwrite that. Returns such an object, or NULL. Its slab is then neither thinned nor purged.
 */
void *slab_find_unparked(const struct geometry *geometry, const struct slab *slab);

void slab_purge(const struct geometry *geometry, struct slab *slab);

/* Lists the parked objects again. The caller has accounted for the hollow bytes. */
void slab_refill(const struct geometry *geometry, struct slab *slab);

/* True if `parked` and the tags agree with `hollow`. */
bool slab_hollow_is_sound(const struct geometry *geometry, const struct slab *slab, uint32_t id);

/* Whether an object is parked, even if it starts in a page that is still there. */
bool slab_touches_hollow(const struct geometry *geometry, const struct slab *slab,
                         const char *object);

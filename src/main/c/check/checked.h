/*
 * Checked caches: those with a debug letter, and all under a sanitizer. They have no sheaves, so
 * every hit misses, and alloc/checked_object.h takes the steps below. No lock held.
 */
#pragma once

#include "debug/zones.h"
#include "heap/heap.h"

/* The letters for a cache of this name; 0 if it is not checked. */
uint32_t checked_letters(slub_heap *heap, const char *name);

/* At a close or at exit: logs the debug patterns that have matched no cache. */
void checked_warn_of_patterns(slub_heap *heap);

/* Under the letter A, whether this allocation is one that the seed picks. */
bool checked_must_fail(const struct cache *cache);

/* Who is calling, if the cache tracks owners. */
struct track checked_call(struct cache *cache);

/* Makes an object live that has just left its slab. False, with a finding, if it is damaged. */
bool checked_begin_life(struct cache *cache, void *object, size_t size, const struct track *call,
                        struct finding *finding);

/* Undoes that, for an object whose constructor failed. */
void checked_cancel_life(struct cache *cache, void *object);

/*
 * For any address whose tag names the cache. Ends the life of the object there, and returns its
 * size; or 0 if no live object starts there. The finding has an object if there was damage.
 */
size_t checked_end_life(struct cache *cache, void *address, struct tag tag,
                        const struct track *call, struct finding *finding);

void checked_report(struct cache *cache, const struct finding *finding, const struct track *call);

/* Logs a call, under the letter T. */
void checked_trace(struct cache *cache, const char *call, const void *object, size_t size,
                   const struct track *track);

/* For a live object. False, after a fault, if its red zones were overwritten. */
bool checked_verify(struct cache *cache, void *object);

/* Copies the record of the object around the address. False if there is none. */
bool checked_record(struct cache *cache, const void *address, struct record *record);

/* For an address whose tag names the cache: the size asked for, or 0 if nothing live starts there.
 */
size_t checked_size(struct cache *cache, void *block, struct tag tag);

/* The same for a caller that may take no lock. It trusts that the block is live. */
size_t checked_size_unlocked(const struct cache *cache, const char *block);

/* The last check of a slab, before it is released. */
void checked_inspect(struct cache *cache, struct slab *slab);

/* Checks all objects of the heap's checked caches. False, with a report, at the first damage. */
bool checked_validate(slub_heap *heap, struct text *why);

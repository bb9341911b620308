/* What is live, by cache and site: on request, and as leaks at a close. No lock held. */
#pragma once

#include "debug/tally.h"
#include "heap/alias.h"

/* Adds the objects of an alias's cache. Under heap->lock. */
void live_add_cache(const slub_cache *alias, struct tally *tally);

/* Adds the blocks that are in no cache. Under heap->lock. */
void live_add_large(slub_heap *heap, struct tally *tally);

/* Adds all that is live. */
void live_add_heap(slub_heap *heap, struct tally *tally);

/* True if a close must count its leaks. */
bool live_wants_leaks(const slub_heap *heap);

/* Reports the leaks of a close, if any, and releases the tally. */
void live_report_leaks(slub_heap *heap, struct tally *tally);

/* For a heap that is never destroyed: the slab table, a last check and the leaks, as asked for. */
void live_report_at_exit(slub_heap *heap);

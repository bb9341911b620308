/**
 * What is behind a {@code BlobStore}. A store has a few {@code Shard}s, each with a lock for its
 * writers. A shard keeps each value in a slot of a {@code SlotClass}, and a {@code Table} leads
 * from a reference to the slot. Both are made of pieces, which are objects of the heap's caches.
 * The largest piece is a segment, from the store's own cache.
 */
@NullMarked
package io.github.slub4j.internal.store;

import org.jspecify.annotations.NullMarked;

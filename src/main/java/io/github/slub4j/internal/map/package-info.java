/**
 * What is behind a {@code BlobMap} and a {@code BlobCache}.
 *
 * <p>An <em>entry</em> is a key with its value. Its bytes, the <em>record</em>, are one value of a
 * store. The {@code Index} leads from a key's hash to a {@code Page}, and a <em>slot</em> there has
 * the record's reference. {@code Entries} finds, writes and removes them; each call keeps its key
 * and its findings in a {@code Probe}.
 *
 * <p>When a write is refused, {@code Room} has the {@code Remover} take entries out: those that
 * have expired, and those that the {@code Policy} picks. {@code Maps} does the same for the heap.
 *
 * <p>Locks, outermost first: a load's turn, pages by rising hash, and the index's directory. Under
 * them nothing takes memory from the heap or gives any back, waits, or runs a codec, a loader or a
 * listener.
 *
 * <p>A record never changes. A write stores a new one, and swaps the reference under the page's
 * lock if the slot still has the one that the writer read. There is no list for expiry: each page
 * knows its soonest deadline, and twice a second those that are due are swept.
 */
@NullMarked
package io.github.slub4j.internal.map;

import org.jspecify.annotations.NullMarked;

/**
 * The Java engine: the allocator over direct buffers, written to be read. It is the specification
 * of the C core. With sheaves off, the two must pick the same slab and index for every object.
 *
 * <p>From the bottom up:
 *
 * <ul>
 *   <li>{@code Pages} cuts a node's {@code Reservation}s into {@code Run}s.
 *   <li>A {@code Slab} is a run cut into objects as a {@code Geometry} says.
 *   <li>A {@code Node} keeps one cache's slabs, and makes all their changes of state.
 *   <li>A {@code Cache} has a node for each node and a {@code CpuCache} for each CPU.
 *   <li>{@code Registry}, {@code Blocks} and {@code Decay} make a {@code JavaHeap} of caches.
 *   <li>A cache with debug {@code Letters} has a {@code Checker}, and a {@code CheckedObject} per
 *       object.
 * </ul>
 *
 * <p>Locks are taken in this order: the registry, a CPU, a node, the {@code PageSource}. No
 * callback runs under a lock.
 */
@NullMarked
package io.github.slub4j.internal.pure;

import org.jspecify.annotations.NullMarked;

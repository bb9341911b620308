/**
 * The Java engine: the allocator over direct buffers, written to be read. It is the specification
 * of the C core. With sheaves off, the two must pick the same slab and index for every object.
 *
 * <p>Its packages are the C core's layers, and each imports only earlier ones:
 *
 * <ol>
 *   <li>{@code base}, {@code os} and {@code options} have the tools, the machine and the settings.
 *   <li>{@code page} cuts a node's {@code Reservation}s into {@code Run}s.
 *   <li>{@code slab} cuts a run into objects, as a {@code Geometry} says.
 *   <li>{@code debug} keeps a {@code CheckedObject} for each object of a checked cache.
 *   <li>{@code cache} has a {@code Node} for a cache's slabs on each node, which makes all their
 *       changes of state, and a {@code CpuCache} for each CPU.
 *   <li>{@code heap} lists the caches and their aliases.
 *   <li>{@code check}, {@code stats}, {@code reclaim}, {@code lifecycle} and {@code alloc} work on
 *       a heap.
 *   <li>{@code api} puts them together as a {@code JavaHeap} and its {@code JavaCache}s.
 * </ol>
 *
 * <p>Locks are taken in this order: the {@code Heap}, the {@code MissLock}, a CPU. No callback runs
 * under a lock.
 *
 * <p>Unlike C, Java can fail at any call, with a {@code StackOverflowError}. So the truth lies in
 * two places that change by one store: the page map, and each object's link. {@code Repair} works
 * out all else from them again.
 */
@NullMarked
package io.github.slub4j.internal.pure;

import org.jspecify.annotations.NullMarked;

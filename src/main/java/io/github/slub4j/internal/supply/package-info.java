/**
 * The way from the API to an engine, for all memory that is taken or given back.
 *
 * <ol>
 *   <li>The calling thread's {@code Batch} is tried, with no native call. A {@code Pool} finds it
 *       by size class, and a {@code Supply} makes, fills and empties it.
 *   <li>The supply's {@code Source} tries the C core's hit, and then the engine's ordinary call.
 *   <li>If the engine refuses, the {@code Reclaimer} makes room and tries again.
 * </ol>
 */
@NullMarked
package io.github.slub4j.internal.supply;

import org.jspecify.annotations.NullMarked;

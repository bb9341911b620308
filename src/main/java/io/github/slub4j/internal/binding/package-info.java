/**
 * The native engine: the C core, called through JNI and FFM.
 *
 * <p>Hits do not check for a close. They use a copy of the front, which a close changes so that
 * every hit misses. The descriptors are freed once the hits in progress have ended: at a heap's
 * close, and for closed caches about a hundred at a time. Only the copy waits for the garbage
 * collector.
 */
@NullMarked
package io.github.slub4j.internal.binding;

import org.jspecify.annotations.NullMarked;

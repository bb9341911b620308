/** Reads a whole heap: its figures, its live objects and its invariants. */
@NullMarked
package io.github.slub4j.internal.pure.stats;

import org.jspecify.annotations.NullMarked;

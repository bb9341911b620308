/** Reads the text of a heap's options, debug letters included. */
@NullMarked
package io.github.slub4j.internal.pure.options;

import org.jspecify.annotations.NullMarked;

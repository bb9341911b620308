/** Allocates and frees objects and blocks. */
@NullMarked
package io.github.slub4j.internal.pure.alloc;

import org.jspecify.annotations.NullMarked;

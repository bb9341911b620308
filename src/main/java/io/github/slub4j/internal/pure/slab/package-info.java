/** One slab: how it is cut into objects, and its freelist. */
@NullMarked
package io.github.slub4j.internal.pure.slab;

import org.jspecify.annotations.NullMarked;

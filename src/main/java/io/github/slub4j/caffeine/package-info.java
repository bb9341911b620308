/**
 * A cache of off-heap values, for keys of any type. For its statistics it needs {@code
 * com.github.ben-manes.caffeine:caffeine}, 3.1 or later.
 */
@NullMarked
package io.github.slub4j.caffeine;

import org.jspecify.annotations.NullMarked;

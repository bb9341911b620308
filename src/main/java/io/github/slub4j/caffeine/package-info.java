/**
 * A cache of off-heap values, with Caffeine as its index. It needs {@code
 * com.github.ben-manes.caffeine:caffeine}, 3.1 or later.
 */
@NullMarked
package io.github.slub4j.caffeine;

import org.jspecify.annotations.NullMarked;

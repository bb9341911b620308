/** A heap as Micrometer meters. Needs {@code io.micrometer:micrometer-core}. */
@NullMarked
package io.github.slub4j.micrometer;

import org.jspecify.annotations.NullMarked;

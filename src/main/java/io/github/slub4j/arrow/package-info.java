/** Arrow buffers from a heap. Needs {@code org.apache.arrow:arrow-memory-core}. */
@NullMarked
package io.github.slub4j.arrow;

import org.jspecify.annotations.NullMarked;

/** Creates, merges and closes caches, and closes heaps. */
@NullMarked
package io.github.slub4j.internal.pure.lifecycle;

import org.jspecify.annotations.NullMarked;

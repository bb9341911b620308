/** The state of a heap: its caches, their aliases and its size classes. */
@NullMarked
package io.github.slub4j.internal.pure.heap;

import org.jspecify.annotations.NullMarked;

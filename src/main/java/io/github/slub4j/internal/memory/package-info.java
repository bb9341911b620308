/** Reading and writing a heap's memory from Java. */
@NullMarked
package io.github.slub4j.internal.memory;

import org.jspecify.annotations.NullMarked;

/** Finds the native library and loads it. */
@NullMarked
package io.github.slub4j.internal.loader;

import org.jspecify.annotations.NullMarked;

/** Slab memory for JNA. It needs {@code net.java.dev.jna:jna}, which slub4j does not bring. */
@NullMarked
package io.github.slub4j.jna;

import org.jspecify.annotations.NullMarked;

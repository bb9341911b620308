/** The engine interfaces, as the Java engine provides them. */
@NullMarked
package io.github.slub4j.internal.pure.api;

import org.jspecify.annotations.NullMarked;

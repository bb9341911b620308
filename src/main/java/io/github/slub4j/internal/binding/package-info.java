/** The native engine: the C core, called through JNI and FFM. */
@NullMarked
package io.github.slub4j.internal.binding;

import org.jspecify.annotations.NullMarked;

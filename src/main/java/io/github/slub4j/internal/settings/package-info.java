/** The system properties. */
@NullMarked
package io.github.slub4j.internal.settings;

import org.jspecify.annotations.NullMarked;

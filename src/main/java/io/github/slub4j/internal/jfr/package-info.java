/** Events for the JDK Flight Recorder, which are loaded only once it has started. */
@NullMarked
package io.github.slub4j.internal.jfr;

import org.jspecify.annotations.NullMarked;

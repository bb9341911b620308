/** A heap as a JMX bean. Needs the module {@code java.management}. */
@NullMarked
package io.github.slub4j.jmx;

import org.jspecify.annotations.NullMarked;

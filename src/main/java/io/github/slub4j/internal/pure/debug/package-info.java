/** What debugging keeps about objects: red zones, poison and owners. */
@NullMarked
package io.github.slub4j.internal.pure.debug;

import org.jspecify.annotations.NullMarked;

/** What debugging keeps about objects: red zones, poison, owners and samples. */
@NullMarked
package io.github.slub4j.internal.pure.debug;

import org.jspecify.annotations.NullMarked;

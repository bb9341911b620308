/** Pages: reservations of addresses, cut into runs, and the map from an address to its slab. */
@NullMarked
package io.github.slub4j.internal.pure.page;

import org.jspecify.annotations.NullMarked;

/** The quickest way to call each peer that has no plain Java interface. */
@NullMarked
package io.github.slub4j.bench.peers;

import org.jspecify.annotations.NullMarked;

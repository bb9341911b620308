/** Batches: free objects that threads keep in Java, for addresses that the library vouches for. */
@NullMarked
package io.github.slub4j.internal.batch;

import org.jspecify.annotations.NullMarked;

/**
 * What the API does in front of either engine: checks, lifetimes, zeroing and explaining refusals.
 */
@NullMarked
package io.github.slub4j.internal.access;

import org.jspecify.annotations.NullMarked;

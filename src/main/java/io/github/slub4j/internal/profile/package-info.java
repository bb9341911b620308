/** Sampling for the stores and the Java engine, and profiles in the format of pprof. */
@NullMarked
package io.github.slub4j.internal.profile;

import org.jspecify.annotations.NullMarked;

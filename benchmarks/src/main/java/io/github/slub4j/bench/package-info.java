/** The JMH benchmarks. The runner finds each by itself, and shows a class as one group of rows. */
@NullMarked
package io.github.slub4j.bench;

import org.jspecify.annotations.NullMarked;

/** Programs that run one workload on one contestant, and print figures for the runner. */
@NullMarked
package io.github.slub4j.bench.driver;

import org.jspecify.annotations.NullMarked;

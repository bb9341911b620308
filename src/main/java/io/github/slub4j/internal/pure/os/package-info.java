/** What the engine asks of the system: CPUs, locks and memory. */
@NullMarked
package io.github.slub4j.internal.pure.os;

import org.jspecify.annotations.NullMarked;

/** One cache: its slabs on each node, and what each CPU keeps of it. */
@NullMarked
package io.github.slub4j.internal.pure.cache;

import org.jspecify.annotations.NullMarked;

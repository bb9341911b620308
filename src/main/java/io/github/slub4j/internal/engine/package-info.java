/** What the API asks of an engine, and the parts that both engines use to provide it. */
@NullMarked
package io.github.slub4j.internal.engine;

import org.jspecify.annotations.NullMarked;

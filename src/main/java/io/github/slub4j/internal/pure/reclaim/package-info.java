/** Takes memory back from caches: on request, before a refusal, and when it is idle. */
@NullMarked
package io.github.slub4j.internal.pure.reclaim;

import org.jspecify.annotations.NullMarked;

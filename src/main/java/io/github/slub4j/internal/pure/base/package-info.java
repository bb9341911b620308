/** Small tools that know nothing of the allocator: rounding, text, quotas and sums. */
@NullMarked
package io.github.slub4j.internal.pure.base;

import org.jspecify.annotations.NullMarked;

/**
 * Off-heap memory from a SLUB allocator. A {@link io.github.slub4j.SlabAllocator} is a heap: it
 * owns memory, hands out blocks of any size, and makes caches of objects of one size.
 */
@NullMarked
package io.github.slub4j;

import org.jspecify.annotations.NullMarked;

package io.github.slub4j.netty;

import io.github.slub4j.Engine;
import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.internal.access.Pool;
import org.jspecify.annotations.Nullable;

/**
 * The memory behind one allocator's direct buffers: a cache for each size class up to {@link
 * SizeClasses#LARGEST}, and beyond that the heap's own blocks.
 */
final class Blocks {
  /** Where blocks come from. A size of 0 means that each has just the bytes asked for. */
  record Source(Pool pool, int size) {
    int roomFor(int capacity) {
      return size != 0 ? size : capacity;
    }
  }

  final SlabAllocator heap;
  final boolean hasPointers;
  final Source large;

  /** Written under this object's monitor, and read racily: a source is immutable. */
  private final @Nullable Source[] sources = new Source[SizeClasses.COUNT];

  Blocks(SlabAllocator heap) {
    this.heap = heap;
    this.hasPointers = heap.engine() == Engine.NATIVE;
    this.large = new Source(Pool.of(heap), 0);
    // The first cache links its FFM calls, which would stall an event loop for tens of
    // milliseconds.
    sourceFor(0);
  }

  Source sourceFor(int capacity) {
    if (capacity > SizeClasses.LARGEST) {
      return large;
    }
    Source source = sources[SizeClasses.of(capacity)];
    return source != null ? source : createCache(SizeClasses.of(capacity));
  }

  private synchronized Source createCache(int sizeClass) {
    Source source = sources[sizeClass];
    if (source == null) {
      int size = SizeClasses.size(sizeClass);
      int alignment = Math.min(Integer.lowestOneBit(size), 64);
      Pool pool = Pool.of(heap.cache("netty-" + size, size).alignment(alignment).build());
      source = new Source(pool, pool.isChecked() ? 0 : size);
      sources[sizeClass] = source;
    }
    return source;
  }

  long heldBytes() {
    try {
      return heap.stats().heldBytes();
    } catch (IllegalStateException closed) {
      return 0;
    }
  }

  /** What Netty's own allocators throw. */
  static OutOfMemoryError refused(OutOfSlabMemoryException cause) {
    OutOfMemoryError error = new OutOfMemoryError(cause.getMessage());
    error.initCause(cause);
    return error;
  }
}

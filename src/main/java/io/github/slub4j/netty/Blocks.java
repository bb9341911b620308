package io.github.slub4j.netty;

import io.github.slub4j.Engine;
import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.internal.access.AdapterAccess;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Strays;
import org.jspecify.annotations.Nullable;

/**
 * The memory behind one allocator's direct buffers. A block comes from a size class's {@link
 * Source} up to {@link SizeClasses#LARGEST}. Beyond that it has none, and comes from the heap
 * itself.
 */
final class Blocks {

  final SlabAllocator heap;
  final boolean hasPointers;
  final Strays strays;
  private final HeapEngine engine;

  /**
   * Written under this object's monitor, and read racily: all that a source needs is in final
   * fields.
   */
  private final @Nullable Source[] sources = new Source[SizeClasses.COUNT];

  Blocks(SlabAllocator heap) {
    this.heap = heap;
    this.hasPointers = heap.engine() == Engine.NATIVE;
    this.engine = AdapterAccess.get().engine(heap);
    this.strays = engine.strays();
    // The first cache links its FFM calls, which would stall an event loop for tens of
    // milliseconds.
    source(0);
  }

  @Nullable Source sourceFor(int capacity) {
    return capacity > SizeClasses.LARGEST ? null : source(SizeClasses.of(capacity));
  }

  long allocate(@Nullable Source source, int capacity) {
    try {
      return source != null ? source.allocate() : heap.allocate(capacity);
    } catch (OutOfSlabMemoryException e) {
      throw refused(e);
    }
  }

  /** Resizes a block whose old and new room are both beyond the size classes. */
  long resize(long address, int room) {
    try {
      return heap.reallocate(address, room);
    } catch (OutOfSlabMemoryException e) {
      throw refused(e);
    }
  }

  /** As {@link HeapEngine#free}. A closed heap has released its blocks already. */
  @Nullable Throwable free(@Nullable Source source, long address) {
    try {
      return source != null ? source.free(address) : engine.free(address);
    } catch (IllegalStateException e) {
      return unlessClosed(e);
    }
  }

  @Nullable Throwable unlessClosed(IllegalStateException e) {
    return heap.isOpen() ? e : null;
  }

  private Source source(int sizeClass) {
    Source source = sources[sizeClass];
    return source != null ? source : createCache(sizeClass);
  }

  private synchronized Source createCache(int sizeClass) {
    Source source = sources[sizeClass];
    if (source == null) {
      int size = SizeClasses.size(sizeClass);
      int alignment = Math.min(Integer.lowestOneBit(size), 64);
      try {
        source = new Source(engine, heap.cache("netty-" + size, size).alignment(alignment).build());
      } catch (OutOfSlabMemoryException e) {
        throw refused(e);
      }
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

  private static OutOfMemoryError refused(OutOfSlabMemoryException cause) {
    OutOfMemoryError error = new OutOfMemoryError(cause.getMessage());
    error.initCause(cause);
    return error;
  }
}

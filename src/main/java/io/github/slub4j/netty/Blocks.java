package io.github.slub4j.netty;

import io.github.slub4j.Engine;
import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.internal.access.AdapterAccess;
import io.github.slub4j.internal.supply.Pool;

/**
 * The memory behind one allocator's direct buffers: a cache for each size class up to {@link
 * SizeClasses#LARGEST}, and beyond that the heap's own blocks.
 */
final class Blocks {
  /** In {@link #rooms}: a red zone follows the bytes that were asked for. */
  private static final int EXACT = -1;

  final SlabAllocator heap;
  final boolean hasPointers;

  /** Each size class has the column after its number. */
  final Pool pool;

  /** By column: the size of a block, or 0 while there is no cache. Read racily. */
  private final int[] rooms = new int[SizeClasses.COUNT + 1];

  Blocks(SlabAllocator heap) {
    this.heap = heap;
    this.hasPointers = heap.engine() == Engine.NATIVE;
    this.pool = AdapterAccess.get().newPool(heap);
    rooms[Pool.UNBATCHED] = EXACT;
    // The first cache links its FFM calls, which would stall an event loop for tens of
    // milliseconds.
    createCache(columnFor(0));
  }

  static int columnFor(int capacity) {
    return capacity > SizeClasses.LARGEST ? Pool.UNBATCHED : SizeClasses.of(capacity) + 1;
  }

  /** The usable bytes of a block for that capacity. It makes the column's cache if need be. */
  int roomFor(int column, int capacity) {
    int room = rooms[column];
    return Math.max(capacity, room != 0 ? room : createCache(column));
  }

  private synchronized int createCache(int column) {
    if (rooms[column] == 0) {
      int size = SizeClasses.size(column - 1);
      int alignment = Math.min(Integer.lowestOneBit(size), 64);
      AdapterAccess.get()
          .build(heap.cache("netty-" + size, size).alignment(alignment), pool, column);
      rooms[column] = pool.supply(column).isChecked() ? EXACT : size;
    }
    return rooms[column];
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

package io.github.slub4j.netty;

import io.github.slub4j.Engine;
import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.RawCache;
import io.github.slub4j.SlabAllocator;
import io.netty.util.concurrent.FastThreadLocal;
import io.netty.util.concurrent.FastThreadLocalThread;
import io.netty.util.concurrent.SingleThreadEventExecutor;
import io.netty.util.internal.ThreadExecutorMap;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * The memory behind one allocator's direct buffers. A block's room tells where it came from: a size
 * class's cache up to {@link SizeClasses#LARGEST}, and the heap itself beyond.
 */
final class Blocks {
  final SlabAllocator heap;
  final boolean hasPointers;

  private final AtomicReferenceArray<RawCache> caches =
      new AtomicReferenceArray<>(SizeClasses.COUNT);

  private final FastThreadLocal<LoopBatches> loops =
      new FastThreadLocal<>() {
        @Override
        protected void onRemoval(LoopBatches loop) {
          loop.end();
        }
      };

  Blocks(SlabAllocator heap) {
    this.heap = heap;
    this.hasPointers = heap.engine() == Engine.NATIVE;
  }

  /** The room of the block that a buffer of this capacity gets. */
  static int roomFor(int capacity) {
    return capacity <= SizeClasses.LARGEST ? SizeClasses.size(SizeClasses.of(capacity)) : capacity;
  }

  /** The calling event loop's batches. Other threads keep nothing, since nobody would flush it. */
  @Nullable LoopBatches currentLoop() {
    if (!(Thread.currentThread() instanceof FastThreadLocalThread)) {
      return null;
    }
    LoopBatches loop = loops.getIfExists();
    return loop != null ? loop : joinLoop();
  }

  /** Executors of this kind run timers on their own thread, and clear thread-locals as it ends. */
  private @Nullable LoopBatches joinLoop() {
    if (ThreadExecutorMap.currentExecutor() instanceof SingleThreadEventExecutor executor
        && executor.inEventLoop()) {
      LoopBatches loop = new LoopBatches(this, executor);
      loops.set(loop);
      return loop;
    }
    return null;
  }

  /** {@code loop} is {@link #currentLoop()}, and {@code room} is from {@link #roomFor}. */
  long allocate(@Nullable LoopBatches loop, int room) {
    try {
      return take(loop, room);
    } catch (OutOfSlabMemoryException e) {
      if (loop == null || !loop.giveBack()) {
        throw refused(e);
      }
      return allocate(null, room);
    }
  }

  private long take(@Nullable LoopBatches loop, int room) {
    if (room > SizeClasses.LARGEST) {
      return heap.allocate(room);
    }
    int sizeClass = SizeClasses.of(room);
    return loop != null ? loop.batch(sizeClass).allocate() : cache(sizeClass).allocate();
  }

  /** Resizes a block whose old and new room are both beyond the size classes. */
  long resize(long address, int room) {
    try {
      return heap.reallocate(address, room);
    } catch (OutOfSlabMemoryException e) {
      throw refused(e);
    }
  }

  /** {@code loop} is the one that allocated the block, whichever thread this is. */
  void free(@Nullable LoopBatches loop, long address, int room) {
    try {
      if (room > SizeClasses.LARGEST) {
        heap.free(address);
      } else if (loop != null && loop.isCurrent()) {
        // The reference count lets each block come here once.
        loop.batch(SizeClasses.of(room)).recycle(address);
      } else {
        cache(SizeClasses.of(room)).free(address);
      }
    } catch (IllegalStateException e) {
      // A closed heap has released the block already.
      if (heap.isOpen()) {
        throw e;
      }
    }
  }

  RawCache cache(int sizeClass) {
    RawCache cache = caches.getAcquire(sizeClass);
    return cache != null ? cache : createCache(sizeClass);
  }

  private synchronized RawCache createCache(int sizeClass) {
    RawCache cache = caches.get(sizeClass);
    if (cache == null) {
      int size = SizeClasses.size(sizeClass);
      int alignment = Math.min(Integer.lowestOneBit(size), 64);
      cache = heap.cache("netty-" + size, size).alignment(alignment).build();
      caches.set(sizeClass, cache);
    }
    return cache;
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

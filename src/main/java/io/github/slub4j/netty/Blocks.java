package io.github.slub4j.netty;

import io.github.slub4j.Engine;
import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.SlabAllocator;
import io.netty.util.concurrent.FastThreadLocal;
import io.netty.util.concurrent.FastThreadLocalThread;
import io.netty.util.concurrent.SingleThreadEventExecutor;
import io.netty.util.internal.ThreadExecutorMap;
import org.jspecify.annotations.Nullable;

/**
 * The memory behind one allocator's direct buffers. A block comes from a size class's {@link
 * Source} up to {@link SizeClasses#LARGEST}. Beyond that it has none, and comes from the heap
 * itself.
 */
final class Blocks {
  /** A power of two, and at least {@link SizeClasses#COUNT}. */
  private static final int HINTS_PER_THREAD = 64;

  private static final int HINTS = 128 * HINTS_PER_THREAD;

  final SlabAllocator heap;
  final boolean hasPointers;

  /**
   * Written under this object's monitor, and read racily: a shared source sets only final fields.
   */
  private final @Nullable Source[] shared = new Source[SizeClasses.COUNT];

  /**
   * Loops' batches by thread id and size class: three dependent loads nearer than through {@code
   * loops}. Racy, and so trusted only by the thread that finds itself the owner.
   */
  private final @Nullable Source[] hints = new Source[HINTS];

  private final FastThreadLocal<LoopBatches> loops =
      new FastThreadLocal<>() {
        @Override
        protected void onRemoval(LoopBatches loop) {
          loop.giveBackUnasked();
        }
      };

  Blocks(SlabAllocator heap) {
    this.heap = heap;
    this.hasPointers = heap.engine() == Engine.NATIVE;
    // The first hit links the FFM calls, which would stall an event loop for tens of milliseconds.
    shared(0).free(0);
    heap.free(0);
  }

  /** The calling thread's source for a buffer of this capacity. */
  @Nullable Source sourceFor(int capacity) {
    if (capacity > SizeClasses.LARGEST) {
      return null;
    }
    int sizeClass = SizeClasses.of(capacity);
    Thread thread = Thread.currentThread();
    if (!(thread instanceof FastThreadLocalThread)) {
      return shared(sizeClass);
    }
    int entry = ((int) thread.getId() * HINTS_PER_THREAD + sizeClass) & (HINTS - 1);
    Source hint = hints[entry];
    return hint != null && hint.isOwnedBy(thread) ? hint : lookUp(sizeClass, entry);
  }

  private Source lookUp(int sizeClass, int entry) {
    LoopBatches loop = currentLoop();
    if (loop == null) {
      return shared(sizeClass);
    }
    Source source = loop.batch(sizeClass);
    Source hint = hints[entry];
    // Two loops that meet in an entry must not take turns writing to it.
    if (hint == null || hint.isOwnedBy(null)) {
      hints[entry] = source;
    }
    return source;
  }

  /** The calling event loop's batches. Other threads keep nothing, since nobody would flush it. */
  private @Nullable LoopBatches currentLoop() {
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

  long allocate(@Nullable Source source, int capacity) {
    try {
      return source != null ? source.allocate() : heap.allocate(capacity);
    } catch (OutOfSlabMemoryException e) {
      makeRoom(e);
      return allocate(source, capacity);
    }
  }

  /** Resizes a block whose old and new room are both beyond the size classes. */
  long resize(long address, int room) {
    try {
      return heap.reallocate(address, room);
    } catch (OutOfSlabMemoryException e) {
      makeRoom(e);
      return resize(address, room);
    }
  }

  /** Any thread may free a block. */
  void free(@Nullable Source source, long address) {
    try {
      if (source != null) {
        source.free(address);
      } else {
        heap.free(address);
      }
    } catch (IllegalStateException e) {
      // A closed heap has released the block already.
      if (heap.isOpen()) {
        throw e;
      }
    }
  }

  Source shared(int sizeClass) {
    Source source = shared[sizeClass];
    return source != null ? source : createCache(sizeClass);
  }

  private synchronized Source createCache(int sizeClass) {
    Source source = shared[sizeClass];
    if (source == null) {
      int size = SizeClasses.size(sizeClass);
      int alignment = Math.min(Integer.lowestOneBit(size), 64);
      try {
        source = new Source(heap.cache("netty-" + size, size).alignment(alignment).build());
      } catch (OutOfSlabMemoryException e) {
        throw refused(e);
      }
      shared[sizeClass] = source;
    }
    return source;
  }

  /** Gives the calling loop's batches back, so that asking again is worth it, or throws. */
  private void makeRoom(OutOfSlabMemoryException refusal) {
    LoopBatches loop = currentLoop();
    if (loop == null || !loop.giveBack()) {
      throw refused(refusal);
    }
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

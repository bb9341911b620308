package io.github.slub4j.internal.supply;

import io.github.slub4j.internal.binding.Hits;
import io.github.slub4j.internal.engine.BatchSource;
import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.Checks;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.memory.Stamps;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.memory.Zeroes;
import io.github.slub4j.internal.report.Log;
import java.lang.ref.Reference;
import java.util.Objects;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A heap's blocks or a cache's objects, one at a time: first the hit, then the engine's ordinary
 * call, and then the {@link Reclaimer}. No other class calls the hits. An allocation that need not
 * succeed returns 0 if it is refused.
 */
@SuppressWarnings("ReachabilityFenceUsage") // A hit that throws has not been made.
public final class Source {
  /** Set in the result of {@link Hits#heapRealloc} if the old block has still to be freed. */
  private static final long NOT_FREED = 1;

  /** Up to here, a size class is aligned to the largest power of two that divides it. */
  private static final long NATURAL_ALIGNMENT = 4096;

  public final HeapEngine heap;

  /** This source, with no batches before it. */
  public final Supply unbatched;

  /** Null for blocks. */
  private final @Nullable CacheEngine cache;

  /** See {@link HeapEngine#front}. */
  private final long front;

  private final Gate gate;
  private final Reclaimer reclaimer;

  public Source(HeapEngine heap, @Nullable CacheEngine cache, Reclaimer reclaimer) {
    this.heap = heap;
    this.cache = cache;
    this.front = cache != null ? cache.front() : heap.front();
    this.gate = cache != null ? cache.gate() : heap.gate();
    this.reclaimer = reclaimer;
    this.unbatched = new Supply(this, reclaimer.batches, null);
  }

  /** Puts batches before a cache's source, if it allows them. */
  public Supply newSupply() {
    BatchSource batched = Objects.requireNonNull(cache).batchSource();
    return batched == null ? unbatched : new Supply(this, reclaimer.batches, batched);
  }

  /** The same, in a column of a pool. */
  public Supply newSupply(Pool pool, int column) {
    return pool.add(column, this, Objects.requireNonNull(cache).batchSource());
  }

  Batches batches() {
    return reclaimer.batches;
  }

  /** Of any size, which is checked here. */
  public long allocateBlock(long size, boolean mustSucceed) {
    long address = heapAllocHit(this, front, size);
    return address != 0 ? address : miss(size, 0, HeapEngine.ANY_NODE, mustSucceed);
  }

  public long allocateAligned(long size, long alignment) {
    long rounded = (Math.max(size, 1) + alignment - 1) & -alignment;
    long address = alignment <= NATURAL_ALIGNMENT ? heapAllocHit(this, front, rounded) : 0;
    return address != 0 ? address : miss(size, alignment, HeapEngine.ANY_NODE, true);
  }

  public long allocateObject(long size, boolean mustSucceed) {
    long address = cacheAllocHit();
    return address != 0 ? address : miss(size, 0, HeapEngine.ANY_NODE, mustSucceed);
  }

  /** A block or an object, past the hit. An alignment other than 0 is for blocks. */
  public long miss(long size, long alignment, int node, boolean mustSucceed) {
    long address = ask(Checks.blockSize(size), alignment, node, false);
    return address != 0
        ? address
        : refused(size, mustSucceed, () -> ask(size, alignment, node, false));
  }

  /**
   * A block or an object whose first bytes are zeroes: its address, or with stamps its reference.
   */
  public long take(
      long size, long alignment, long zeroes, @Nullable Stamps stamps, boolean mustSucceed) {
    if (zeroes == 0 && stamps == null && alignment == 0) {
      return cache != null ? allocateObject(size, mustSucceed) : allocateBlock(size, mustSucceed);
    }
    long address = prepare(size, alignment, zeroes, stamps);
    return address != 0
        ? address
        : refused(size, mustSucceed, () -> prepare(size, alignment, zeroes, stamps));
  }

  private long prepare(long size, long alignment, long zeroes, @Nullable Stamps stamps) {
    if (cache == null && (zeroes > Zeroes.WORTHWHILE || alignment != 0)) {
      return ask(size, alignment, HeapEngine.ANY_NODE, true);
    }
    Gate.Pass pass = gate.enter(); // so that no close gives the memory up while it is written to
    try {
      long address = cache != null ? cacheAllocHit() : heapAllocHit(this, front, size);
      if (address == 0 && (address = ask(size, 0, HeapEngine.ANY_NODE, false)) == 0) {
        return 0;
      }
      Window window = windowOfNew(address, (int) size);
      if (zeroes > 0 && zeroes % Long.BYTES == 0) {
        window.clearWords(address, (int) zeroes);
      } else {
        window.clear(address, (int) zeroes);
      }
      return stamps != null ? stamps.issue(window, address) : address;
    } finally {
      try {
        pass.leave();
      } catch (StackOverflowError noStack) {
        pass.held = false;
      }
    }
  }

  /** For an address that has no owner yet, and so is given back if no window can be made. */
  public Window windowOfNew(long address, int length) {
    try {
      return heap.window(address, length);
    } catch (OutOfMemoryError noWindow) {
      give(address);
      throw noWindow;
    }
  }

  private long ask(long size, long alignment, int node, boolean zeroed) {
    return cache != null
        ? cache.allocate(node, size)
        : heap.allocate(size, alignment, node, zeroed);
  }

  private long refused(long size, boolean mustSucceed, LongSupplier again) {
    return cache != null
        ? reclaimer.forObjects(cache, 1, mustSucceed, again)
        : reclaimer.forBlock(size, 0, mustSucceed, again);
  }

  public long reallocate(long address, long size) {
    long moved = heapReallocHit(address, size);
    if (moved == 0) {
      return address == 0 ? allocateBlock(size, true) : reallocateMissed(address, size);
    }
    if ((moved & NOT_FREED) != 0) {
      try {
        Log.afterFree(heap.free(address));
      } catch (IllegalStateException | Error closedOrNoStack) {
        // The block has moved, so the caller must get its new address whatever happens here.
      }
    }
    return moved & ~NOT_FREED;
  }

  private long reallocateMissed(long address, long size) {
    long moved = heap.reallocate(address, Checks.blockSize(size));
    return moved != 0
        ? moved
        : reclaimer.forBlock(size, usableSize(address), true, () -> heap.reallocate(address, size));
  }

  public long usableSize(long address) {
    long size = heapSizeHit(address);
    return size != 0 ? size : heap.usableSize(address);
  }

  public void freeBlock(long address) {
    if (!heapFreeHit(this, front, address)) {
      freeMissed(address);
    }
  }

  /** A block, past the hit. */
  public void freeMissed(long address) {
    Throwable failure = heap.free(address);
    if (failure != null) {
      Failures.raise(failure);
    }
  }

  public void freeObject(long address) {
    if (!cacheFreeHit(address)) {
      Throwable failure = Objects.requireNonNull(cache).free(address);
      if (failure != null) {
        Failures.raise(failure);
      }
    }
  }

  /** Frees a block or an object, unless a close has released it. */
  void give(long address) {
    try {
      if (cache != null) {
        freeObject(address);
      } else {
        freeBlock(address);
      }
    } catch (IllegalStateException e) {
      if (cache != null ? cache.isOpen() : heap.isOpen()) {
        throw e;
      }
    }
  }

  boolean isChecked() {
    return cache != null && cache.letters() != 0;
  }

  // The hits miss on any size or address that is not valid. Each keeps an owner of the front
  // reachable, and so the front from being freed. The first two are static, so that a heap's own
  // allocate and free need not load this object first, which would cost them a tenth.

  public static long heapAllocHit(Object owner, long front, long size) {
    long result = front == 0 ? 0 : Hits.heapAlloc(front, size);
    try {
      Reference.reachabilityFence(owner);
    } catch (StackOverflowError tooLate) {
      // The hit stands.
    }
    return result;
  }

  public static boolean heapFreeHit(Object owner, long front, long block) {
    boolean result = front != 0 && Hits.heapFree(front, block);
    try {
      Reference.reachabilityFence(owner);
    } catch (StackOverflowError tooLate) {
      // The hit stands.
    }
    return result;
  }

  private long heapSizeHit(long block) {
    long result = front == 0 ? 0 : Hits.heapSize(front, block);
    try {
      Reference.reachabilityFence(this);
    } catch (StackOverflowError tooLate) {
      // The hit stands.
    }
    return result;
  }

  private long heapReallocHit(long block, long size) {
    long result = front == 0 ? 0 : Hits.heapRealloc(front, block, size);
    try {
      Reference.reachabilityFence(this);
    } catch (StackOverflowError tooLate) {
      // The hit stands.
    }
    return result;
  }

  private long cacheAllocHit() {
    long result = front == 0 ? 0 : Hits.cacheAlloc(front);
    try {
      Reference.reachabilityFence(this);
    } catch (StackOverflowError tooLate) {
      // The hit stands.
    }
    return result;
  }

  private boolean cacheFreeHit(long object) {
    boolean result = front != 0 && Hits.cacheFree(front, object);
    try {
      Reference.reachabilityFence(this);
    } catch (StackOverflowError tooLate) {
      // The hit stands.
    }
    return result;
  }
}

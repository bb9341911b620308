package io.github.slub4j.internal.access;

import io.github.slub4j.internal.batch.Batches;
import io.github.slub4j.internal.binding.Hits;
import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Strays;
import io.github.slub4j.internal.memory.Stamps;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.memory.Zeroes;
import io.github.slub4j.internal.report.Log;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Where memory gets an owner and loses it: for one cache, one size class, or blocks of any size.
 * Buffers, handles, references, arenas and adapters all take and give here. If they have no room
 * for their Java object, they have not yet taken, or give back. A stack overflow in them may lose
 * the one block.
 */
public final class Supply implements Pool, Strays.Source {
  public final HeapEngine heap;

  private final Batches batches;

  /** For a size class: the supply of blocks of any size. */
  private final @Nullable Supply anySize;

  private final Pressure pressure;
  private final Strays strays;
  private final Gate gate;

  /** Null for blocks. */
  private final @Nullable CacheEngine cache;

  /** See {@link HeapEngine#hitHandle}. */
  private final long hitHandle;

  private final @Nullable Stamps stamps;

  /** That of the last address, on the native engine. Any value read is safe. */
  private Window recent = Window.NONE;

  /** Of blocks of any size. It has no batches, and its frees are checked. */
  public Supply(HeapEngine heap, Pressure pressure) {
    this(heap, pressure, Batches.NONE, null, null, null);
  }

  /** Of blocks of one size. */
  public Supply(Supply anySize, int size) {
    this(anySize.heap, anySize.pressure, anySize.heap.batches(size), anySize, null, null);
  }

  /** Of a cache's objects, which it stamps if there are stamps. */
  public Supply(HeapEngine heap, Pressure pressure, CacheEngine cache, @Nullable Stamps stamps) {
    this(heap, pressure, cache.batches(), null, cache, stamps);
  }

  private Supply(
      HeapEngine heap,
      Pressure pressure,
      Batches batches,
      @Nullable Supply anySize,
      @Nullable CacheEngine cache,
      @Nullable Stamps stamps) {
    this.heap = heap;
    this.pressure = pressure;
    this.batches = batches;
    this.anySize = anySize;
    this.cache = cache;
    this.stamps = stamps;
    this.strays = heap.strays();
    this.gate = cache != null ? cache.gate() : heap.gate();
    this.hitHandle = cache != null ? cache.hitHandle() : heap.hitHandle();
  }

  /** For blocks: where to give one whose address a user has seen, and may have freed. */
  public Supply unbatched() {
    return anySize != null ? anySize : this;
  }

  /** With no call between, since the JIT inlines 15 calls deep and Netty needs most of those. */
  @Override
  public long take(int size) {
    long address = batches.pop(0, null);
    return address != 0 ? address : takeUnbatched(size, 0, 0, true);
  }

  public long takeZeroed(long size, boolean mustSucceed) {
    long address = batches.pop((int) size, stamps);
    return address != 0 ? address : takeUnbatched(size, 0, size, mustSucceed);
  }

  /** An address whose first bytes are zeroes; or, unless it must succeed, 0 if refused. */
  public long take(long size, long zeroes, boolean mustSucceed) {
    long address = batches.pop((int) zeroes, stamps);
    return address != 0 ? address : takeUnbatched(size, 0, zeroes, mustSucceed);
  }

  /** The same from the engine. An alignment other than 0 is for blocks. */
  public long takeUnbatched(long size, long alignment, long zeroes, boolean mustSucceed) {
    long address = attempt(size, alignment, zeroes);
    if (address != 0) {
      return address;
    }
    LongSupplier again = () -> attempt(size, alignment, zeroes);
    return cache != null
        ? pressure.forObjects(cache, 1, mustSucceed, again)
        : pressure.forBlock(size, 0, mustSucceed, again);
  }

  /** If it must write, it enters the gate, so that no close gives the memory up meanwhile. */
  private long attempt(long size, long alignment, long zeroes) {
    boolean engineZeroes = cache == null && (zeroes > Zeroes.WORTHWHILE || alignment != 0);
    Gate.Pass pass = zeroes == 0 && stamps == null ? null : gate.enter();
    long address = 0;
    try {
      address =
          engineZeroes
              ? heap.allocate(size, alignment, HeapEngine.ANY_NODE, zeroes != 0)
              : allocate(size);
      if (address != 0) {
        // Found now, so that the new owner's own look-up has nothing to make.
        Window window = window(address, (int) Math.min(size, Window.SPAN));
        window.clear(address, engineZeroes ? 0 : (int) zeroes);
        if (stamps != null) {
          stamps.issue(window, address);
        }
      }
      return address;
    } catch (Throwable e) {
      if (address != 0 && e instanceof OutOfMemoryError) {
        Log.afterFree(free(address)); // there is stack for a call, but no room for a stray
      } else if (address != 0) {
        // Written out, here and below: there may be no stack for a call.
        synchronized (strays) {
          strays.list = new Object[] {strays.list, this, new long[] {address}};
        }
      }
      throw e;
    } finally {
      if (pass != null) {
        pass.held = false;
      }
    }
  }

  private long allocate(long size) {
    if (cache == null) {
      long address = hitHandle != 0 ? Hits.heapAlloc(heap, hitHandle, size) : 0;
      return address != 0 ? address : heap.allocate(size);
    }
    long address = hitHandle != 0 ? Hits.cacheAlloc(cache, hitHandle) : 0;
    return address != 0 ? address : cache.allocate(HeapEngine.ANY_NODE, size);
  }

  /** Frees an address that it handed out, even if this throws. It throws a fault that it finds. */
  @Override
  public void give(long address) {
    Throwable failure;
    try {
      failure = batches.push(address) ? null : free(address);
    } catch (IllegalStateException closed) {
      failure = null; // the close has released it
    } catch (Error e) {
      synchronized (strays) {
        strays.list = new Object[] {strays.list, this, new long[] {address}};
      }
      throw e;
    }
    if (failure != null) {
      Failures.<RuntimeException>throwAsItIs(failure);
    }
  }

  /** Past the batch. It returns a fault, so if it throws, the address has not been freed. */
  @Override
  public @Nullable Throwable free(long address) {
    if (cache == null) {
      return hitHandle != 0 && Hits.heapFree(heap, hitHandle, address) ? null : heap.free(address);
    }
    return hitHandle != 0 && Hits.cacheFree(cache, hitHandle, address) ? null : cache.free(address);
  }

  /** As {@link HeapEngine#window}, in fewer steps. */
  public Window window(long address, int length) {
    Window window = recent;
    return window.holds(address, length) ? window : otherWindow(address, length);
  }

  /**
   * A window of the Java engine is not kept, since that would keep its memory from the collector.
   */
  private Window otherWindow(long address, int length) {
    Window window = heap.window(address, length);
    if (hitHandle != 0) {
      recent = window;
    }
    return window;
  }

  @Override
  public boolean isChecked() {
    return cache != null && cache.letters() != 0;
  }
}

package io.github.slub4j.internal.access;

import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheShape;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Nesting;
import io.github.slub4j.internal.jfr.Flight;
import io.github.slub4j.internal.pure.api.JavaHeap;
import io.github.slub4j.internal.settings.Container;
import io.github.slub4j.internal.store.Refusal;
import io.github.slub4j.internal.store.Store;
import io.github.slub4j.internal.store.Stores;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongPredicate;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * What follows when an engine refuses: the program's callbacks may make room, and else the refusal
 * is counted and explained. The engine's call has ended by then, so the allocation holds nothing
 * during a callback. Each method takes the way to try again, and returns what that gave, or 0.
 */
public final class Pressure {
  /** How often in a row a callback may fail to bring the live bytes to a new low. */
  private static final int PATIENCE = 64;

  private static final long PAGE = 4096;

  private final HeapEngine heap;
  private final Stores stores;
  private final Refusals refusals;
  private final @Nullable LongPredicate callback;
  private final LongAdder thrown = new LongAdder();
  private final LongAdder returned = new LongAdder();

  /** Those of caches, oldest first. Under its own monitor. */
  private final Map<CacheEngine, Runnable> cacheCallbacks = new LinkedHashMap<>();

  // A refusal within a callback does not call the same kind again.
  private final Nesting inCallback = new Nesting();
  private final Nesting inCacheCallback = new Nesting();

  /** The most that the heap could ever hold; 0 until it is needed. */
  private volatile long ceiling;

  public Pressure(HeapEngine heap, Stores stores, @Nullable LongPredicate callback) {
    this.heap = heap;
    this.stores = stores;
    this.refusals = new Refusals(heap, stores);
    this.callback = callback;
  }

  public void addCallback(CacheEngine cache, Runnable reclaim) {
    synchronized (cacheCallbacks) {
      cacheCallbacks.put(cache, reclaim);
    }
  }

  public void removeCallback(CacheEngine cache) {
    synchronized (cacheCallbacks) {
      cacheCallbacks.remove(cache);
    }
  }

  /** See {@link AdapterAccess#refusals}. */
  public long refusals(boolean mustSucceed) {
    return (mustSucceed ? thrown : returned).sum();
  }

  /** A block that is being resized is {@code kept} until the new one has its bytes. */
  public long forBlock(long size, long kept, boolean mustSucceed, LongSupplier again) {
    long address = isPossible(size) ? makeRoom(size, (size + kept + PAGE - 1) & -PAGE, again) : 0;
    if (address == 0) {
      record(null, size, 1, mustSucceed);
      if (mustSucceed) {
        throw refusals.ofBlock(size);
      }
    }
    return address;
  }

  public long forObjects(CacheEngine cache, int count, boolean mustSucceed, LongSupplier again) {
    CacheSpec spec = cache.spec();
    CacheShape shape = cache.shape();
    long slabs = (count + shape.objectsPerSlab() - 1) / shape.objectsPerSlab() * shape.slabBytes();
    boolean atLimit = spec.limit() != 0 && !cache.hasRoom(count);
    long result;
    if (atLimit) {
      result = slabs <= spec.limit() && callCaches(cache) ? again.getAsLong() : 0;
    } else {
      // The cache's limit may have refused, and another thread have made room since.
      result = spec.limit() != 0 && !heap.failsOnPurpose() ? again.getAsLong() : 0;
      result = result != 0 ? result : makeRoom(spec.size() * count, slabs, again);
    }
    if (result == 0) {
      record(spec, spec.size(), count, mustSucceed);
      if (mustSucceed) {
        throw refusals.ofObjects(cache, count, slabs, atLimit);
      }
    }
    return result;
  }

  /**
   * A retry gives a reference, or a {@link Refusal}; that of the store's limit ends the retries.
   */
  public long forValue(
      Store store, int size, long refusal, boolean mustSucceed, LongSupplier again) {
    long least = size + Store.besideValue(heap.limit());
    boolean byHeap = refusal == Refusal.BY_HEAP && isPossible(size);
    long result = byHeap ? makeRoom(size, least, again) : refusal;
    if (result < 0) { // a reference
      return result;
    }
    record(null, size, 1, mustSucceed);
    if (mustSucceed) {
      throw refusals.ofValue(store, size, result == Refusal.AT_LIMIT);
    }
    return 0;
  }

  private boolean isPossible(long size) {
    return heap.hasPointers() || size <= JavaHeap.LARGEST_BLOCK;
  }

  private void record(@Nullable CacheSpec cache, long size, int count, boolean mustSucceed) {
    (mustSucceed ? thrown : returned).increment();
    Flight.refused(heap, cache, size, count);
  }

  /** The request is for {@code wanted} bytes, and needs {@code least} even in an empty heap. */
  private long makeRoom(long wanted, long least, LongSupplier again) {
    if ((heap.limit() != 0 && least > heap.limit())
        || (heap.failsOnPurpose() && !refusals.isAtLimit(least))) {
      return 0;
    }
    // Only on a virtual thread, for which the engine may not have asked the stores for memory.
    long result = heap.keepers().catchUp() ? again.getAsLong() : 0;
    if (result != 0 || (callback == null && callbacksOf(null).isEmpty()) || least > ceiling()) {
      return result;
    }
    result = callCaches(null) ? again.getAsLong() : 0;
    return result != 0 || callback == null ? result : evict(callback, wanted, again);
  }

  /**
   * Freed bytes may lie scattered over many pages, so each round asks for twice as much. Once that
   * is all that the heap could hold, the rounds go on only while the callback is seen to free.
   */
  private long evict(LongPredicate evictor, long wanted, LongSupplier again) {
    long lowest = Long.MAX_VALUE;
    int stalls = 0;
    for (long asked = Math.max(wanted, 1);
        stalls < PATIENCE;
        asked = Math.min(2 * asked, ceiling())) {
      long before = asked < ceiling() ? -1 : live();
      boolean freed = ask(evictor, asked);
      long result = again.getAsLong(); // even if not: another thread may have evicted all
      if (result != 0 || !freed) {
        return result;
      }
      if (before >= 0) {
        long after = live();
        // With no change it has freed nothing, unless another thread has just taken as much.
        stalls = after == before ? stalls + PATIENCE / 2 : after < lowest ? 0 : stalls + 1;
        lowest = Math.min(lowest, after);
      }
    }
    return 0;
  }

  /** With the objects, since a value may be empty. */
  private long live() {
    Counters stats = stores.correct(heap.stats(HeapEngine.ANY_NODE));
    return Math.max(0, stats.liveBytes() + stats.liveObjects());
  }

  private boolean ask(LongPredicate evictor, long bytes) {
    int[] inside = inCallback.depth();
    inside[0]++;
    try {
      return inside[0] == 1 && evictor.test(bytes);
    } finally {
      inside[0]--;
    }
  }

  /** Runs one cache's callback, or with null those of all. Returns whether any ran. */
  private boolean callCaches(@Nullable CacheEngine only) {
    List<Map.Entry<CacheEngine, Runnable>> callbacks = callbacksOf(only);
    int[] inside = inCacheCallback.depth();
    if (callbacks.isEmpty() || inside[0] > 0) {
      return false;
    }
    Failures failures = new Failures();
    inside[0]++;
    try {
      callbacks.forEach(each -> failures.attempt(() -> call(each.getKey(), each.getValue())));
    } finally {
      inside[0]--;
    }
    failures.rethrow();
    return true;
  }

  private static void call(CacheEngine cache, Runnable reclaim) {
    try {
      if (cache.isOpen()) {
        reclaim.run();
      }
    } catch (IllegalStateException e) {
      // Its cache may have closed under it, which is no failure of this allocation.
      if (cache.isOpen()) {
        throw e;
      }
    }
  }

  private List<Map.Entry<CacheEngine, Runnable>> callbacksOf(@Nullable CacheEngine only) {
    synchronized (cacheCallbacks) {
      if (only == null) {
        return cacheCallbacks.isEmpty() ? List.of() : List.copyOf(cacheCallbacks.entrySet());
      }
      Runnable own = cacheCallbacks.get(only);
      return own == null ? List.of() : List.of(Map.entry(only, own));
    }
  }

  private long ceiling() {
    if (ceiling == 0) {
      long most = heap.limit() != 0 ? heap.limit() : Container.memoryCeiling(Path.of("/"));
      ceiling = most != 0 ? Math.min(most, HeapEngine.MAX_BLOCK) : HeapEngine.MAX_BLOCK;
    }
    return ceiling;
  }
}

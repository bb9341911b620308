package io.github.slub4j.internal.supply;

import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Nesting;
import io.github.slub4j.internal.settings.Container;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongPredicate;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Asks the program's reclaim callbacks for room. The allocation holds nothing meanwhile. */
public final class Callbacks {
  /** How often in a row a callback may fail to bring the live bytes to a new low. */
  private static final int PATIENCE = 64;

  private final Reclaimer reclaimer;
  private final @Nullable LongPredicate callback;

  /** Those of caches, oldest first. Under its own monitor. */
  private final Map<CacheEngine, Runnable> cacheCallbacks = new LinkedHashMap<>();

  // A refusal within a callback does not call the same kind again.
  private final Nesting inCallback = new Nesting();
  private final Nesting inCacheCallback = new Nesting();

  /** The most that the heap could ever hold; 0 until it is needed. */
  private volatile long ceiling;

  Callbacks(Reclaimer reclaimer, @Nullable LongPredicate callback) {
    this.reclaimer = reclaimer;
    this.callback = callback;
  }

  public void add(CacheEngine cache, Runnable reclaim) {
    synchronized (cacheCallbacks) {
      cacheCallbacks.put(cache, reclaim);
    }
  }

  public void remove(CacheEngine cache) {
    synchronized (cacheCallbacks) {
      cacheCallbacks.remove(cache);
    }
  }

  /** First those of the caches, and then the heap's. Returns what the last retry gave, or 0. */
  long makeRoom(long wanted, long least, LongSupplier again) {
    if ((callback == null && callbacksOf(null).isEmpty()) || least > ceiling()) {
      return 0;
    }
    long result = callCaches(null) ? again.getAsLong() : 0;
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
    Counters stats = reclaimer.stats();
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
  boolean callCaches(@Nullable CacheEngine only) {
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
      long most = reclaimer.limit != 0 ? reclaimer.limit : Container.memoryCeiling(Path.of("/"));
      ceiling = most != 0 ? Math.min(most, HeapEngine.MAX_BLOCK) : HeapEngine.MAX_BLOCK;
    }
    return ceiling;
  }
}

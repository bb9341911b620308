package io.github.slub4j.internal.supply;

import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheShape;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.engine.Timer;
import io.github.slub4j.internal.jfr.Flight;
import io.github.slub4j.internal.map.Maps;
import io.github.slub4j.internal.pure.api.JavaHeap;
import io.github.slub4j.internal.store.Refusal;
import io.github.slub4j.internal.store.Store;
import io.github.slub4j.internal.store.Stores;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.LongPredicate;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Wins back the memory that Java keeps for a heap: before a refusal, in a trim, and when it is
 * idle.
 *
 * <p>When an engine refuses, this drains the batches, compacts the stores and tries again. Then it
 * has the maps evict, then it runs the program's callbacks, and it does all that came before after
 * each. Else the refusal is counted and explained. Each method for that takes the way to try again,
 * and returns what that gave, or 0.
 */
public final class Reclaimer implements Runnable, Maps.Reclaimer {
  /** Other threads, and destructors, may put the memory that one round has won into new batches. */
  private static final int ROUNDS = 3;

  private static final long PAGE = 4096;

  public final Batches batches;
  public final Stores stores;
  public final Maps maps;
  public final Callbacks callbacks;
  public final Profiler profiler;

  /** The heap's, or 0 for none. */
  final long limit;

  private final HeapEngine heap;
  private final Timer timer;
  private final Refusals refusals;
  private final RefusalLog log = new RefusalLog();
  private final LongAdder thrown = new LongAdder();
  private final LongAdder returned = new LongAdder();

  public Reclaimer(
      HeapEngine heap, Consumer<List<SiteRow>> onLeak, @Nullable LongPredicate callback) {
    this.heap = heap;
    this.limit = heap.traits().limit();
    this.timer = new Timer(heap.traits().decayNanos(), this);
    this.batches = new Batches(timer);
    this.stores = new Stores(heap, onLeak, timer);
    this.maps = new Maps(heap, this);
    this.callbacks = new Callbacks(this, callback);
    this.refusals = new Refusals(heap, this);
    this.profiler = new Profiler(heap, batches, stores);
    heap.onSuspicion(batches::drain);
  }

  /** A block that is being resized is {@code kept} until the new one has its bytes. */
  long forBlock(long size, long kept, boolean mustSucceed, LongSupplier again) {
    long address = isPossible(size) ? makeRoom(size, (size + kept + PAGE - 1) & -PAGE, again) : 0;
    if (address == 0 && record(null, size, 1, mustSucceed)) {
      throw logged(refusals.ofBlock(size));
    }
    return address;
  }

  public long forObjects(CacheEngine cache, int count, boolean mustSucceed, LongSupplier again) {
    CacheSpec spec = cache.spec();
    CacheShape shape = cache.shape();
    long slabs = (count + shape.objectsPerSlab() - 1) / shape.objectsPerSlab() * shape.slabBytes();
    long result = 0;
    boolean atLimit = spec.limit() != 0 && !cache.hasRoom(count);
    if (atLimit && slabs <= spec.limit()) {
      result = retry(again);
      result = result == 0 && callbacks.callCaches(cache) ? retry(again) : result;
    } else if (!atLimit) {
      result = makeRoom(spec.size() * count, slabs, again);
    }
    if (result == 0 && record(spec, spec.size(), count, mustSucceed)) {
      throw logged(refusals.ofObjects(cache, count, slabs, atLimit));
    }
    return result;
  }

  /**
   * A retry gives a reference, or a {@link Refusal}; that of the store's limit ends the retries.
   */
  @Override
  public long forValue(
      Store store, int size, long refusal, boolean mustSucceed, LongSupplier again) {
    boolean byHeap = refusal == Refusal.BY_HEAP && isPossible(size);
    long result = byHeap ? makeRoom(size, size + Store.besideValue(limit), again) : refusal;
    if (result < 0) { // a reference
      return result;
    }
    if (record(null, size, 1, mustSucceed)) {
      throw logged(refusals.ofValue(store, size, result == Refusal.AT_LIMIT));
    }
    return 0;
  }

  /** The request is for {@code wanted} bytes, and needs {@code least} even in an empty heap. */
  private long makeRoom(long wanted, long least, LongSupplier again) {
    if (heap.traits().failsOnPurpose() && !refusals.isAtLimit(least)) {
      return 0;
    }
    if (limit != 0 && least > limit) {
      return retry(again);
    }
    LongSupplier evicting = () -> retryAndEvict(wanted, least, again);
    long result = evicting.getAsLong();
    return result != 0 ? result : callbacks.makeRoom(wanted, least, evicting);
  }

  private long retryAndEvict(long wanted, long least, LongSupplier again) {
    long result = retry(again);
    return result != 0 ? result : maps.makeRoom(wanted, least, () -> retry(again));
  }

  /** At least once, since another thread may have made room since the engine refused. */
  private long retry(LongSupplier again) {
    for (int round = 1; ; round++) {
      boolean won = drainAndCompact();
      long result = again.getAsLong();
      if (result != 0 || round == ROUNDS || !(won || heap.disposeOfClosed())) {
        return result;
      }
    }
  }

  /** Returns whether there was anything to do. */
  private boolean drainAndCompact() {
    boolean drained = batches.drain();
    return stores.compact() || drained;
  }

  /** A step of decay. A thread that still needs its batch starts another, which costs little. */
  @Override
  public void run() {
    try {
      drainAndCompact();
    } finally {
      if (batches.exist() || stores.haveSurplus()) {
        timer.request();
      }
    }
    heap.requestDecay();
  }

  public long trim() {
    long bytes = 0;
    for (int round = 0; round == 0 || (round < ROUNDS && batches.callerHasAny()); round++) {
      drainAndCompact();
      bytes += Flight.trim(heap);
    }
    return bytes;
  }

  /** Those of the whole heap. Monitors poll them, so they alone are had without a drain. */
  public Counters stats() {
    return stores.correct(batches.correct(heap.stats(HeapEngine.ANY_NODE)));
  }

  /** The calls that were refused, and threw; or with false, those that returned nothing instead. */
  public long refusals(boolean mustSucceed) {
    return (mustSucceed ? thrown : returned).sum();
  }

  /** Before the engine closes, since the stores and the batches give their memory to it. */
  public void close(Failures failures) {
    failures.attempt(profiler::close);
    stores.closeAll(failures);
    batches.closeAll();
    timer.stop();
  }

  private boolean isPossible(long size) {
    return heap.traits().hasPointers() || size <= JavaHeap.LARGEST_BLOCK;
  }

  private OutOfSlabMemoryException logged(OutOfSlabMemoryException refusal) {
    log.note(refusal, System.nanoTime());
    return refusal;
  }

  /** Returns whether the refusal must be thrown. */
  private boolean record(@Nullable CacheSpec cache, long size, int count, boolean mustSucceed) {
    (mustSucceed ? thrown : returned).increment();
    Flight.refused(heap, cache, size, count);
    profiler.refused();
    return mustSucceed;
  }
}

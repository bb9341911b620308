package io.github.slub4j.internal.store;

import io.github.slub4j.internal.engine.CacheRow;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.engine.Timer;
import io.github.slub4j.internal.profile.Samples;
import io.github.slub4j.internal.report.Errors;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The open stores of a heap. To the engine their pieces are objects; these show their values. */
public final class Stores {
  /** Of the values of them all. */
  public final Samples samples;

  final HeapEngine heap;
  final PieceCaches pieceCaches;

  /** Those that may have memory to spare. The timer's step must {@link #compact} them. */
  final Set<Compactor> withSurplus = ConcurrentHashMap.newKeySet();

  final Timer timer;

  private final Consumer<List<SiteRow>> onLeak;

  /** By group, and so the oldest first. Changed under this object's monitor, like the next. */
  private final Map<Long, Store> open = new ConcurrentSkipListMap<>();

  private boolean ended;

  /** A copy of the open ones, or null. It has a lock of its own, since a close may take long. */
  @SuppressWarnings("VolatileArray")
  private volatile Store @Nullable [] listed;

  private final Object listing = new Object();

  public Stores(HeapEngine heap, Consumer<List<SiteRow>> onLeak, Timer timer) {
    this.heap = heap;
    this.samples = new Samples(heap.traits().sampleBytes(), heap.traits().seed());
    this.timer = timer;
    this.onLeak = onLeak;
    this.pieceCaches = new PieceCaches(heap);
  }

  public synchronized Store open(Memory memory, String kind, String name, long limit) {
    if (ended) {
      throw Errors.closedHeap();
    }
    Store store = new Store(this, memory, kind, name, limit);
    open.put(store.group, store);
    synchronized (listing) {
      listed = null;
    }
    return store;
  }

  /** False if another call was first. */
  public boolean tryClose(Store store) {
    List<SiteRow> leaks;
    store.shut(); // with no monitor held, which would pin a virtual thread while it waits
    // Under the monitor, so that the heap's close waits for this one.
    synchronized (this) {
      if (!open.containsKey(store.group)) {
        return false;
      }
      leaks = store.close();
      open.remove(store.group);
      synchronized (listing) {
        listed = null;
      }
    }
    if (!leaks.isEmpty() && heap.traits().reportsLeaks()) {
      onLeak.accept(leaks);
    }
    return true;
  }

  /** For the heap's close, which goes on whatever a leak handler throws. */
  public void closeAll(Failures failures) {
    synchronized (this) {
      ended = true;
    }
    all().forEach(store -> failures.attempt(() -> tryClose(store)));
  }

  /** Has each give back what it can spare. Returns whether any had something. */
  public boolean compact() {
    if (!haveSurplus()) {
      return false;
    }
    List.copyOf(withSurplus).forEach(Compactor::giveBack);
    return true;
  }

  public boolean haveSurplus() {
    return !withSurplus.isEmpty();
  }

  public Collection<Store> all() {
    return open.values();
  }

  /** The statistics of the heap, or of its only node. */
  public Counters correct(Counters whole) {
    Usage usage = new Usage();
    for (Store store : listed()) {
      store.addTo(usage);
    }
    usage.fitToHeld();
    return whole.plus(usage.forHeap()).possible();
  }

  /** An array, since a walk along the map would wait for memory at each step. */
  private Store[] listed() {
    Store[] known = listed;
    if (known == null) {
      synchronized (listing) {
        listed = known = open.values().toArray(new Store[0]);
      }
    }
    return known;
  }

  /**
   * The heap's caches. A store's row has all its pieces, so the caches that those share are left
   * out.
   */
  public List<CacheRow> caches() {
    List<CacheRow> rows = new ArrayList<>();
    for (CacheRow row : heap.caches()) {
      Store store = open.get(row.group());
      if (!pieceCaches.hasGroup(row.group())) {
        rows.add(store == null ? row : row.plus(store.usage().forRow()));
      }
    }
    return rows;
  }

  /** The rows that {@link #caches} leaves out. What is live in them is in the stores' rows. */
  public List<CacheRow> sharedCaches() {
    return heap.caches().stream().filter(row -> pieceCaches.hasGroup(row.group())).toList();
  }

  /** The heap's live objects. A value in a block shows as that block. */
  public List<SiteRow> liveSites(boolean withFreed) {
    List<SiteRow> rows = new ArrayList<>(heap.liveSites(withFreed));
    rows.removeIf(row -> pieceCaches.hasGroup(row.group()) || open.containsKey(row.group()));
    all().forEach(store -> rows.addAll(store.liveSites(withFreed)));
    return rows;
  }
}

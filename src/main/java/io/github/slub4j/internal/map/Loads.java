package io.github.slub4j.internal.map;

import io.github.slub4j.internal.store.Store;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A map's loads in progress, one for each key. Loaders and waiters hold no lock, so neither pins a
 * virtual thread to its carrier.
 */
public final class Loads {
  /** One thread's turn to load a key. */
  public static final class Turn {
    /** Its value must not be kept. Whoever keeps it holds this object's monitor meanwhile. */
    boolean outdated;

    private final Loads loads;
    private final Thread owner = Thread.currentThread();
    private final CountDownLatch wake = new CountDownLatch(1);

    /** An assignment needs no stack, so this is set even where the waiters cannot be woken. */
    private volatile boolean ended;

    private Turn(Loads loads) {
      this.loads = loads;
    }

    public synchronized boolean isOutdated() {
      return outdated;
    }

    private synchronized void outdate() {
      outdated = true;
    }
  }

  /** What each thread waits for, in any map. */
  private static final Map<Thread, Turn> WAITS = new ConcurrentHashMap<>();

  private final Map<Object, Turn> turns = new ConcurrentHashMap<>();

  /** The threads that load or wait. The size of a concurrent map is only an estimate. */
  private final AtomicInteger busy = new AtomicInteger();

  private final Store store;
  private final Tally tally;

  Loads(Store store, Tally tally) {
    this.store = store;
    this.tally = tally;
  }

  /**
   * For a key that has just been missed. Returns what {@code cached} gives once no other thread is
   * loading it. If that is null, it runs the loader, and returns what {@code keep} makes of that.
   */
  public <V> @Nullable V get(
      Object key,
      Supplier<@Nullable V> cached,
      Supplier<@Nullable V> loader,
      BiFunction<V, Turn, V> keep) {
    while (true) {
      Turn mine = new Turn(this);
      busy.incrementAndGet();
      try {
        Turn other = turns.merge(key, mine, (old, fresh) -> old.ended ? fresh : old);
        boolean waited = other != mine && await(other);
        V value = cached.get();
        if (value != null) {
          tally.countRead(true);
          return value;
        }
        if (!waited) {
          if (other != mine) {
            mine.outdate(); // no removal could reach it
          }
          value = load(loader);
          return value == null ? null : keep.apply(value, mine);
        }
      } finally {
        mine.ended = true;
        turns.remove(key, mine);
        mine.wake.countDown();
        busy.decrementAndGet();
      }
    }
  }

  private <V> @Nullable V load(Supplier<@Nullable V> loader) {
    tally.countRead(false);
    long start = System.nanoTime();
    V value = null;
    try {
      value = loader.get();
      return value;
    } finally {
      (value == null ? tally.failedLoads : tally.loads).increment();
      tally.loadNanos.add(System.nanoTime() - start);
    }
  }

  /** False, at once, if that turn's thread is itself waiting for the caller. */
  private boolean await(Turn turn) {
    Thread me = Thread.currentThread();
    if (turn.owner == me) {
      throw new IllegalStateException(
          "A loader cannot load its own key. Return the value instead.");
    }
    try {
      WAITS.put(me, turn); // first, so that of those who close a circle, the last sees it
      Turn link = turn;
      for (int left = WAITS.size(); left >= 0 && link != null && !link.ended; left--) {
        if (link.owner == me) {
          return false;
        }
        link = WAITS.get(link.owner);
      }
      store.checkOpen();
      while (!turn.ended) {
        boolean unused = turn.wake.await(1, TimeUnit.SECONDS);
        store.checkOpen();
      }
      return true;
    } catch (InterruptedException e) {
      me.interrupt();
      CancellationException cancelled =
          new CancellationException("Interrupted while another thread was loading the key.");
      cancelled.initCause(e);
      throw cancelled;
    } finally {
      WAITS.remove(me);
    }
  }

  public boolean isIdle() {
    return busy.get() == 0;
  }

  /** Before a key is changed: what is being loaded for it may be older than that. */
  public void outdate(Object key) {
    Turn turn = turns.get(key);
    if (turn != null) {
      turn.outdate();
      turns.remove(key, turn);
    }
  }

  public void outdateAll() {
    turns.keySet().forEach(this::outdate);
  }

  /** Once the map is closed. */
  void wakeAll() {
    for (Turn turn : WAITS.values()) {
      if (turn.loads == this) {
        turn.wake.countDown();
      }
    }
  }
}

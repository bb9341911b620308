package io.github.slub4j.internal.engine;

import io.github.slub4j.internal.report.Log;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;

/** Those who keep a heap's memory in Java, and give back what they can spare when the heap asks. */
public final class Keepers {
  /** A {@code LocalCache} or a {@code BlobStore}. */
  public interface Keeper {
    /** Any thread may call it. It removes itself once it will have nothing more to give. */
    void giveBack();

    /** True while another thread is in {@link #giveBack}, which a close must not overtake. */
    default boolean isBusy() {
      return false;
    }
  }

  /** Under this object's monitor, like the next. */
  private final Set<Keeper> keepers = new HashSet<>();

  private int sweepAt = 64;

  /**
   * Now and then this collects, so that those of threads that have ended cannot pile up where decay
   * is off.
   */
  public void add(Keeper keeper) {
    boolean due;
    synchronized (this) {
      due = keepers.size() >= sweepAt;
    }
    if (due) {
      collect();
    }
    synchronized (this) {
      keepers.add(keeper);
      sweepAt = due ? 2 * keepers.size() + 64 : sweepAt;
    }
  }

  /** The same with no collecting, for a caller that holds a lock. */
  public synchronized void addWithoutCollecting(Keeper keeper) {
    keepers.add(keeper);
  }

  public synchronized void remove(Keeper keeper) {
    keepers.remove(keeper);
  }

  public synchronized boolean isEmpty() {
    return keepers.isEmpty();
  }

  /** Has each give back what it can, with no lock held. */
  public void collect() {
    for (Keeper keeper : all()) {
      collectFrom(keeper);
    }
  }

  /** The same before a close: it also waits for what other threads are giving back. */
  public void collectAndWait() {
    for (Keeper keeper : all()) {
      collectFrom(keeper);
      while (keeper.isBusy()) {
        LockSupport.parkNanos(100_000);
      }
    }
  }

  private synchronized Keeper[] all() {
    return keepers.toArray(new Keeper[0]);
  }

  private static void collectFrom(Keeper keeper) {
    try {
      keeper.giveBack();
    } catch (RuntimeException badFree) {
      Log.callbackFailed(badFree);
    }
  }
}

package io.github.slub4j.internal.pure.base;

import io.github.slub4j.internal.engine.Counters;

/** Holds {@link Counters} while they are being added up. */
public final class Totals {
  public long liveObjects;
  public long liveBytes;
  public long cachedBytes;
  public long spareBytes;
  public long wastedBytes;
  public long heldBytes;
  public long activeSlabs;
  public long partialSlabs;
  public long fullSlabs;
  public long emptySlabs;
  public long slowAllocs;
  public long slowFrees;
  public long slabsCreated;
  public long slabsReleased;
  public long returnedBytes;

  /** Adds the counters that only grow. */
  public void addHistory(Totals other) {
    slowAllocs += other.slowAllocs;
    slowFrees += other.slowFrees;
    slabsCreated += other.slabsCreated;
    slabsReleased += other.slabsReleased;
  }

  public Counters counters() {
    return new Counters(
        liveObjects,
        liveBytes,
        cachedBytes,
        spareBytes,
        wastedBytes,
        heldBytes,
        activeSlabs,
        partialSlabs,
        fullSlabs,
        emptySlabs,
        slowAllocs,
        slowFrees,
        slabsCreated,
        slabsReleased,
        returnedBytes);
  }
}

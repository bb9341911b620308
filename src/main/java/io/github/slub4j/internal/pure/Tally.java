package io.github.slub4j.internal.pure;

import io.github.slub4j.internal.engine.Counters;

/** {@link Counters} while they are being added up. */
final class Tally {
  long liveObjects;
  long liveBytes;
  long cachedBytes;
  long spareBytes;
  long wastedBytes;
  long heldBytes;
  long activeSlabs;
  long partialSlabs;
  long fullSlabs;
  long emptySlabs;
  long slowAllocs;
  long slowFrees;
  long slabsCreated;
  long slabsReleased;
  long returnedBytes;

  /** Adds the counters that only grow. */
  void addHistory(Tally other) {
    slowAllocs += other.slowAllocs;
    slowFrees += other.slowFrees;
    slabsCreated += other.slabsCreated;
    slabsReleased += other.slabsReleased;
  }

  Counters counters() {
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

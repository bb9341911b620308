package io.github.slub4j.internal.map;

import java.util.concurrent.atomic.LongAdder;

/** A map's counters. It refers to nothing else, so a monitor may keep it after the close. */
public final class Tally {
  final LongAdder entries = new LongAdder();

  /** What an {@code Error} kept from being added to the entries. Under this object's monitor. */
  volatile long uncounted;

  final LongAdder hits = new LongAdder();
  final LongAdder misses = new LongAdder();
  final LongAdder puts = new LongAdder();
  final LongAdder evictions = new LongAdder();
  final LongAdder expiries = new LongAdder();

  /** Of the records that were evicted or have expired. */
  final LongAdder removedBytes = new LongAdder();

  final LongAdder loads = new LongAdder();
  final LongAdder failedLoads = new LongAdder();
  final LongAdder loadNanos = new LongAdder();

  volatile boolean closed;

  public void countRead(boolean hit) {
    (hit ? hits : misses).increment();
  }

  /** For a read that gave a size, or -1. Returns that. */
  public int countCopy(int size) {
    countRead(size >= 0);
    return size;
  }

  public long entries() {
    return closed ? 0 : Math.max(0, entries.sum() + uncounted);
  }

  long calls() {
    return hits.sum() + misses.sum() + puts.sum();
  }

  public MapCounts snapshot() {
    return new MapCounts(
        hits.sum(),
        misses.sum(),
        puts.sum(),
        evictions.sum(),
        expiries.sum(),
        removedBytes.sum(),
        loads.sum(),
        failedLoads.sum(),
        loadNanos.sum());
  }
}

package io.github.slub4j;

import io.github.slub4j.internal.engine.Counters;
import org.jspecify.annotations.Nullable;

/**
 * An immutable snapshot of a heap, a cache, or the part of either on one node. It is exact if no
 * other thread was at work in the heap, and close otherwise. Held bytes are the sum of live,
 * cached, spare and wasted bytes.
 */
public final class SlabStats {
  private final Counters counters;

  SlabStats(Counters counters) {
    this.counters = counters;
  }

  /** {@return the objects and blocks not yet freed} */
  public long liveObjects() {
    return counters.liveObjects();
  }

  /** {@return the usable size of the live objects and blocks} */
  public long liveBytes() {
    return counters.liveBytes();
  }

  /** {@return the bytes of free objects that CPUs keep at hand, in sheaves and active slabs} */
  public long cachedBytes() {
    return counters.cachedBytes();
  }

  /** {@return the bytes of free objects in other slabs, and of free pages not yet given back} */
  public long spareBytes() {
    return counters.spareBytes();
  }

  /** {@return the bytes of padding within slabs} */
  public long wastedBytes() {
    return counters.wastedBytes();
  }

  /**
   * {@return the bytes of pages taken from the system, which a limit bounds, and which are resident
   * once touched}
   */
  public long heldBytes() {
    return counters.heldBytes();
  }

  /** {@return the slabs that CPUs allocate from} */
  public long activeSlabs() {
    return counters.activeSlabs();
  }

  /** {@return the other slabs that have both free and used objects} */
  public long partialSlabs() {
    return counters.partialSlabs();
  }

  /** {@return the slabs with no free object} */
  public long fullSlabs() {
    return counters.fullSlabs();
  }

  /** {@return the slabs with no used object, kept as spares} */
  public long emptySlabs() {
    return counters.emptySlabs();
  }

  /** {@return the allocations so far that missed the sheaf} */
  public long slowAllocs() {
    return counters.slowAllocs();
  }

  /** {@return the frees so far that missed the sheaf} */
  public long slowFrees() {
    return counters.slowFrees();
  }

  /** {@return the slabs created so far} */
  public long slabsCreated() {
    return counters.slabsCreated();
  }

  /** {@return the slabs released so far} */
  public long slabsReleased() {
    return counters.slabsReleased();
  }

  /** {@return the bytes given back to the system so far; 0 for a cache} */
  public long returnedBytes() {
    return counters.returnedBytes();
  }

  /**
   * Tells what changed since an earlier snapshot. A figure that fell is negative.
   *
   * @param earlier the snapshot to subtract
   * @return the difference of each figure
   */
  public SlabStats minus(SlabStats earlier) {
    return new SlabStats(counters.minus(earlier.counters));
  }

  @Override
  @SuppressWarnings("exports") // Applications must compile without JSpecify.
  public boolean equals(@Nullable Object other) {
    return other instanceof SlabStats stats && counters.equals(stats.counters);
  }

  @Override
  public int hashCode() {
    return counters.hashCode();
  }

  @Override
  public String toString() {
    String fields = counters.toString();
    return "SlabStats" + fields.substring(fields.indexOf('['));
  }
}

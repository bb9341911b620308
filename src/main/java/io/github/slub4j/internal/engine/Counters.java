package io.github.slub4j.internal.engine;

/** The fields of {@code slub_stats}, in its order. */
public record Counters(
    long liveObjects,
    long liveBytes,
    long cachedBytes,
    long spareBytes,
    long wastedBytes,
    long heldBytes,
    long activeSlabs,
    long partialSlabs,
    long fullSlabs,
    long emptySlabs,
    long slowAllocs,
    long slowFrees,
    long slabsCreated,
    long slabsReleased,
    long returnedBytes) {

  /** The number of fields. */
  public static final int COUNT = 15;

  /** Reads the fields from {@code v[at]} on. */
  public static Counters of(long[] v, int at) {
    return new Counters(
        v[at],
        v[at + 1],
        v[at + 2],
        v[at + 3],
        v[at + 4],
        v[at + 5],
        v[at + 6],
        v[at + 7],
        v[at + 8],
        v[at + 9],
        v[at + 10],
        v[at + 11],
        v[at + 12],
        v[at + 13],
        v[at + 14]);
  }

  /** With no slabs and no calls. The held bytes are the sum of the others. */
  public static Counters ofMemory(long objects, long live, long cached, long spare, long wasted) {
    long held = live + cached + spare + wasted;
    return new Counters(objects, live, cached, spare, wasted, held, 0, 0, 0, 0, 0, 0, 0, 0, 0);
  }

  /** Counts as cached some objects that are counted as live. */
  public Counters withCached(long objects, long bytes) {
    long moved = Math.min(bytes, liveBytes);
    return minus(ofMemory(Math.min(objects, liveObjects), moved, -moved, 0, 0));
  }

  /** For a sum of figures that were read at different moments: no part is negative. */
  public Counters possible() {
    long live = Math.max(0, Math.min(liveBytes, heldBytes));
    long cached = Math.max(0, Math.min(cachedBytes, heldBytes - live));
    long wasted = Math.max(0, Math.min(wastedBytes, heldBytes - live - cached));
    long moved = liveBytes - live + cachedBytes - cached + wastedBytes - wasted;
    return minus(
        ofMemory(
            Math.min(0, liveObjects),
            liveBytes - live,
            cachedBytes - cached,
            -moved,
            wastedBytes - wasted));
  }

  public Counters plus(Counters other) {
    return minus(ofMemory(0, 0, 0, 0, 0).minus(other));
  }

  /** Subtracts field by field. */
  public Counters minus(Counters other) {
    return new Counters(
        liveObjects - other.liveObjects,
        liveBytes - other.liveBytes,
        cachedBytes - other.cachedBytes,
        spareBytes - other.spareBytes,
        wastedBytes - other.wastedBytes,
        heldBytes - other.heldBytes,
        activeSlabs - other.activeSlabs,
        partialSlabs - other.partialSlabs,
        fullSlabs - other.fullSlabs,
        emptySlabs - other.emptySlabs,
        slowAllocs - other.slowAllocs,
        slowFrees - other.slowFrees,
        slabsCreated - other.slabsCreated,
        slabsReleased - other.slabsReleased,
        returnedBytes - other.returnedBytes);
  }
}

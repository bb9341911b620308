package io.github.slub4j.internal.store;

import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Keepers;
import java.util.Arrays;

/** Moves a store's values together, and gives the segments that this empties back to the heap. */
final class Compactor implements Keepers.Keeper {
  private final HeapEngine heap;
  private final Shard[] shards;
  private final Space space;
  private final int segmentSize;

  /** Whoever has a segment on its way back is inside, so that the store's close waits for it. */
  private final Gate gate = new Gate(null);

  /** It is among the heap's keepers. Written under this object's monitor. */
  private volatile boolean watched;

  Compactor(HeapEngine heap, Shard[] shards, Space space, int segmentSize) {
    this.heap = heap;
    this.shards = shards;
    this.space = space;
    this.segmentSize = segmentSize;
  }

  /** Empties one segment for the caller, or returns 0 if none can be spared. */
  long spareSegment() {
    for (Shard shard : shards) {
      long segment = shard.surplus ? shard.spareSegment() : 0;
      if (segment != 0) {
        return segment;
      }
    }
    return 0;
  }

  /** One step of compaction. False if there was nothing to do. */
  boolean releaseSegment() {
    Gate.Pass pass = gate.tryEnter();
    if (pass == null) {
      return false;
    }
    long segment = 0;
    try {
      segment = spareSegment();
      if (segment != 0) {
        space.give(segment, 0);
      }
    } catch (Error e) {
      if (segment != 0) {
        synchronized (space.segmentStrays) {
          space.segmentStrays.list = new Object[] {space.segmentStrays.list, new long[] {segment}};
        }
        synchronized (space) {
          space.held -= segmentSize;
        }
      }
      throw e;
    } finally {
      pass.held = false;
    }
    return segment != 0;
  }

  /** The steps are counted first, so that values freed meanwhile cannot keep it going for ever. */
  void compact() {
    long steps = space.held / segmentSize;
    while (steps > 0 && releaseSegment()) {
      steps--;
    }
  }

  /** Has the heap call {@link #giveBack} in decay, in trim and before a refusal. */
  void watch() {
    if (watched) {
      return;
    }
    synchronized (this) {
      heap.keepers().addWithoutCollecting(this);
      watched = true;
    }
    heap.watchKeepers();
  }

  @Override
  public void giveBack() {
    try {
      compact();
    } catch (IllegalStateException closedMeanwhile) {
      /* Then there is nothing to give. */
    }
    synchronized (this) {
      /* A free sets its shard's flag and then reads this one, so one of us sees the other. */
      watched = false;
      if (Arrays.stream(shards).anyMatch(shard -> shard.surplus)) {
        watched = true;
      } else {
        heap.keepers().remove(this);
      }
    }
  }

  /** Call once the shards are closed. Waits for the steps in progress. */
  void close() {
    heap.keepers().remove(this);
    try {
      gate.shut();
    } finally {
      gate.closer = null;
    }
  }
}

package io.github.slub4j.internal.map;

import io.github.slub4j.internal.store.Refusal;
import io.github.slub4j.internal.store.Store;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;

/** Makes room for a write that a map's limit or its heap has refused. */
public final class Room {
  private static final long PAUSE_NANOS = 100_000;

  /**
   * With nothing left to evict, memory may still be on its way into the index or out of it, on
   * other threads. That is waited for; but not for ever, since a stack overflow may have lost it.
   */
  static final int MOST_PAUSES = 100_000;

  private final Entries entries;
  private final Store store;
  private final Maps maps;

  Room(Entries entries, Maps maps) {
    this.entries = entries;
    this.store = entries.store;
    this.maps = maps;
  }

  /** Returns false instead once there have been enough. */
  static boolean pause(int pauses) {
    if (pauses > MOST_PAUSES) {
      return false;
    }
    for (long end = System.nanoTime() + PAUSE_NANOS; end - System.nanoTime() > 0; ) {
      LockSupport.parkNanos(PAUSE_NANOS); // which returns at once on an interrupted thread
    }
    return true;
  }

  /** Whether the map's own limit has room for just this record, with its tables and the reserve. */
  private boolean couldHold(long size) {
    return size + Math.min(size / 3, 8192) + Math.min(store.limit() / 32, 2048) + 512
        <= store.limit();
  }

  /** As {@link Entries#write}, after its first try has given a refusal. */
  long retry(Probe probe, long refusal, boolean mustSucceed, LongSupplier write) {
    int size = (int) probe.recordSize();
    int[] inside = maps.makingRoom.depth();
    inside[0]++;
    try {
      long result = refusal;
      if (entries.evicts() && couldHold(size)) {
        makeHoles(probe, size, refusal);
      }
      if (refusal == Refusal.AT_LIMIT) {
        result = withinLimit(size, write);
      }
      return result < 0
          ? result
          : maps.reclaimer.forValue(
              store, size, result, mustSucceed, () -> withinLimit(size, write));
    } finally {
      inside[0]--;
    }
  }

  /**
   * A map that evicts is refused as soon as it has no hole of the very size. It then makes many, so
   * that the next writes find one at once. A huge value first takes the room of the one it
   * replaces.
   */
  private void makeHoles(Probe probe, int size, long refusal) {
    if (size > Store.LARGEST_IN_SLOT) {
      if (probe.supersedes
          && size > store.heldBytes() / 16
          && (refusal == Refusal.AT_LIMIT || maps.couldMakeRoom(size, maps.leastFor(size)))
          && entries.find(probe, false, false)) {
        entries.remover.evictFound(probe);
      }
    } else if (refusal == Refusal.AT_LIMIT) {
      entries.remover.evict(1);
    } else {
      maps.evict(size);
    }
  }

  /** The bytes that are freed may be of other sizes, so each round frees twice as many. */
  private long withinLimit(int size, LongSupplier write) {
    long result = write.getAsLong();
    int pauses = 0;
    for (long bytes = size; result == Refusal.AT_LIMIT && couldHold(size); ) {
      if (entries.evicts() ? entries.remover.evict(bytes) : entries.remover.expire(bytes)) {
        bytes = Math.min(2 * bytes, store.limit() / 2);
        pauses = 0;
      } else if (!entries.evicts() || !pause(++pauses)) {
        break;
      }
      result = write.getAsLong();
    }
    return result;
  }

  /**
   * Evicts at the program's wish. False if there is nothing to evict, or if a write of this thread
   * is being refused: eviction has then done for that write all that it can.
   */
  public boolean evict(long bytes) {
    return maps.makingRoom.depth()[0] == 0
        && (Maps.free(entries, Long.MAX_VALUE, false) || Maps.free(entries, bytes, true));
  }
}

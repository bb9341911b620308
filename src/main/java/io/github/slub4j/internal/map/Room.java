package io.github.slub4j.internal.map;

import io.github.slub4j.internal.engine.HeapEngine;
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

  /**
   * How much to free next for a request. What is freed may lie scattered, or be taken by other
   * threads, so the steps grow; but slowly, so that little more goes than is needed.
   */
  static long step(long wanted, long freed) {
    return Math.max(Math.max(Math.min(wanted, 64 << 10), wanted / 8), freed / 4 + 1);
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
      if (entries.evicts() && couldHold(size) && maps.couldHold(size)) {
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
      if (probe.supersedes && size > store.heldBytes() / 16 && entries.find(probe, false, false)) {
        entries.remover.evictFound(probe);
      }
    } else if (refusal == Refusal.AT_LIMIT) {
      entries.remover.evict(1);
    } else {
      maps.evict(size);
    }
  }

  private long withinLimit(int size, LongSupplier write) {
    long result = write.getAsLong();
    int pauses = 0;
    for (long freed = 0; result == Refusal.AT_LIMIT && couldHold(size); ) {
      long bytes = step(size, freed);
      if (entries.evicts() && !maps.couldHold(size)) {
        return Refusal.BY_HEAP; // which may have other ways to make room
      }
      if (entries.evicts() ? entries.remover.evict(bytes) : entries.remover.expire(bytes)) {
        freed = Math.min(freed + bytes, HeapEngine.MAX_BLOCK);
        pauses = 0;
      } else if (!entries.evicts()) {
        return entries.remover.expires ? write.getAsLong() : result; // a sweep may have been first
      } else if (!pause(++pauses)) {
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

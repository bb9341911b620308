package io.github.slub4j.internal.map;

import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Nesting;
import io.github.slub4j.internal.store.Store;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The open maps of a heap, as a step of its reclaimer. When the heap is full, expired entries go
 * first. Then the map that has lately had the fewest calls for each of its bytes evicts. So room
 * goes to the maps that use it; but one that is used at all keeps half of an equal share.
 */
public final class Maps {
  /** The heap's reclaimer, which lies above this package. */
  public interface Reclaimer {
    long forValue(Store store, int size, long refusal, boolean mustSucceed, LongSupplier again);
  }

  /** A refusal by the heap takes long, so up to this much is evicted for the next ones too. */
  private static final long LARGEST_BATCH = 512 << 10;

  /** How much a map that evicts has been used. Under the monitor of the maps. */
  private static final class Use {
    long lately;
    long counted;
    long heldBytes;
  }

  final Reclaimer reclaimer;
  final Spares<Probe> probes = new Spares<>(Probe::new);
  final Spares<Victims> victims = new Spares<>(Victims::new);
  final Notices notices = new Notices();
  final Nesting makingRoom = new Nesting();

  private final HeapEngine heap;
  private final Map<Entries, Use> open = new ConcurrentHashMap<>();

  /** Since the uses were last halved. Under this object's monitor. */
  private long evictedBytes;

  public Maps(HeapEngine heap, Reclaimer reclaimer) {
    this.heap = heap;
    this.reclaimer = reclaimer;
  }

  /** Builds a map on a new store, with which it closes. */
  public Entries open(Store store, MapSpec spec) {
    Entries entries = new Entries(this, store, spec);
    open.put(entries, new Use());
    store.belongTo(entries);
    if (!store.isOpen()) { // the heap is closing, and may not have seen the owner
      forget(entries);
      store.checkOpen();
    }
    return entries;
  }

  void forget(Entries entries) {
    open.remove(entries);
  }

  /**
   * The request is for {@code wanted} bytes, and needs {@code least} even in an empty heap. Returns
   * what the last try gave, or 0.
   */
  public long makeRoom(long wanted, long least, LongSupplier again) {
    long result = 0;
    int pauses = 0;
    for (long freed = 0; result == 0 && !open.isEmpty(); ) {
      long bytes = Room.step(wanted, freed);
      if (expire(bytes) || (couldMakeRoom(wanted, least) && evict(bytes))) {
        freed = Math.min(freed + bytes, HeapEngine.MAX_BLOCK);
        pauses = 0;
      } else {
        // With nothing held, other writers may still have had the room at the last try.
        boolean held = evictableBytes() > 0;
        boolean writes = makingRoom.depth()[0] > 0 && anyEvicts();
        pauses += held ? 1 : Room.MOST_PAUSES / 8;
        if (!((held || writes) && couldMakeRoom(wanted, least) && Room.pause(pauses))) {
          return anyExpires() ? again.getAsLong() : 0; // a sweep may have been first
        }
      }
      result = again.getAsLong();
    }
    return result;
  }

  /** Whether the heap's limit, if any, would have room for a record once all maps had evicted. */
  boolean couldHold(int size) {
    long limit = heap.traits().limit();
    return limit == 0 || couldMakeRoom(size, size + Store.besideValue(limit));
  }

  /** Whether evicting all would leave room. What is small may fit in the place of any victim. */
  private boolean couldMakeRoom(long wanted, long least) {
    long evictable = evictableBytes();
    if (wanted <= Store.LARGEST_IN_SLOT || evictable >= least) {
      return true;
    }
    long limit = heap.traits().limit();
    if (limit == 0) {
      return false;
    }
    long live = heap.stats(HeapEngine.ANY_NODE).liveBytes();
    return live - Math.max(evictable, evictableBytes()) + least <= limit;
  }

  private boolean anyEvicts() {
    return open.keySet().stream().anyMatch(Entries::evicts);
  }

  private boolean anyExpires() {
    return open.keySet().stream().anyMatch(entries -> entries.remover.expires);
  }

  private long evictableBytes() {
    long bytes = 0;
    for (Entries entries : open.keySet()) {
      bytes += entries.evicts() ? entries.store.heldBytes() : 0;
    }
    return bytes;
  }

  private boolean expire(long bytes) {
    for (Entries entries : open.keySet()) {
      if (free(entries, bytes, false)) {
        return true;
      }
    }
    return false;
  }

  /** Has one map evict. False if none has an entry to evict. */
  boolean evict(long bytes) {
    long batch = Math.max(bytes, Math.min(evictableBytes() / 128, LARGEST_BATCH));
    Entries chosen = choose(batch);
    return chosen != null && free(chosen, batch, true);
  }

  /** A map that closes meanwhile is no failure of the call that wants room. */
  static boolean free(Entries entries, long bytes, boolean evicting) {
    try {
      return evicting ? entries.remover.evict(bytes) : entries.remover.expire(bytes);
    } catch (IllegalStateException e) {
      if (entries.store.isOpen()) {
        throw e;
      }
      return false;
    }
  }

  private synchronized @Nullable Entries choose(long bytes) {
    long all = 0;
    int count = 0;
    for (Map.Entry<Entries, Use> each : open.entrySet()) {
      Entries entries = each.getKey();
      Use use = each.getValue();
      long calls = entries.tally.calls();
      use.lately += calls - use.counted;
      use.counted = calls;
      use.heldBytes =
          entries.evicts() && entries.tally.entries() > 0 ? entries.store.heldBytes() : 0;
      all += use.heldBytes;
      count += use.heldBytes > 0 ? 1 : 0;
    }
    evictedBytes += bytes;
    boolean halves = evictedBytes > all / 32;
    evictedBytes = halves ? 0 : evictedBytes;
    Entries chosen = null;
    double least = Double.MAX_VALUE;
    for (Map.Entry<Entries, Use> each : open.entrySet()) {
      Use use = each.getValue();
      boolean spared = use.lately > 0 && 2L * count * use.heldBytes < all;
      if (use.heldBytes > 0 && !spared && (double) use.lately / use.heldBytes < least) {
        least = (double) use.lately / use.heldBytes;
        chosen = each.getKey();
      }
      use.lately >>= halves ? 1 : 0;
    }
    return chosen;
  }
}

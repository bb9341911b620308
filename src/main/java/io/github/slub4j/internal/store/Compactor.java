package io.github.slub4j.internal.store;

import io.github.slub4j.internal.engine.Gate;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Moves a store's values together, and gives the pieces that this empties back to the heap.
 *
 * <p>Once a row's holes add up to the size of its last piece, one step moves that piece's values
 * into the holes. So a step moves at most one segment, whatever the size of the store.
 */
final class Compactor {
  /** A put that has thrown. It may hold several pieces, and have had no stack to give them back. */
  abstract static class Unfinished {
    @Nullable Unfinished next;

    abstract void giveBack();
  }

  /** A list, which is changed under this object's monitor. Adding to it needs no call. */
  volatile @Nullable Unfinished unfinished;

  /** Set once, before the store is in use. */
  volatile @Nullable Owner owner;

  /** Below this, sizes with a value or two would pass their pieces to and fro at each put. */
  private static final long SMALL_STORE = 1 << 20;

  private final Stores stores;
  private final Memory memory;
  private final Shard[] shards;
  private final Space space;
  private final Gate gate;

  /** It is among those with a surplus. Written under this object's monitor. */
  private volatile boolean watched;

  Compactor(Stores stores, Memory memory, Shard[] shards, Space space, Gate gate) {
    this.stores = stores;
    this.memory = memory;
    this.shards = shards;
    this.space = space;
    this.gate = gate;
  }

  /** One step, inside the store's gate. False if there was nothing to do. */
  boolean step() {
    if (unfinished != null) {
      finishAll();
      return true;
    }
    for (Shard shard : shards) {
      if (shard.surplus && shrink(shard)) {
        return true;
      }
    }
    Owner map = owner;
    if (map == null || !map.hasSurplus()) {
      return false;
    }
    newTrade()
        .run(
            trade -> {
              map.shrink(trade);
              return -1;
            });
    return true;
  }

  Trade newTrade() {
    return new Trade(memory, space, this);
  }

  /** Gets what a piece wants. A large store grows only by what one step does not give back. */
  long obtain(Piece piece) {
    if (space.pieceBytes() > SMALL_STORE) {
      step();
    }
    long result = piece.obtain(false);
    while (result == Refusal.AT_LIMIT && step()) {
      result = piece.obtain(false);
    }
    return result;
  }

  /** After something has been listed as unfinished. */
  void afterFailure(Throwable failure) {
    if (!(failure instanceof StackOverflowError)) {
      finishAll();
    }
    watch(); // it may also have added a piece that is still empty
  }

  synchronized void finishAll() {
    for (Unfinished put; (put = unfinished) != null; unfinished = put.next) {
      put.giveBack();
    }
  }

  private boolean shrink(Shard shard) {
    try (Piece piece = new Piece(space)) {
      if (shard.shrink(piece)) {
        return true;
      }
      // To pack a page, the shard wants a small piece, and leaves the page's own in its place.
      if (!piece.isWanted() || Refusal.is(piece.obtain(true))) {
        return false;
      }
      shard.shrink(piece); // if it fails now, another thread has taken this step
      return true;
    }
  }

  /** The steps are counted first, so that values freed meanwhile cannot keep it going for ever. */
  void compact() {
    long steps = space.pieces() + 2;
    while (steps > 0 && gate.test(this::step)) {
      steps--;
    }
  }

  /** Has {@link #giveBack} called in decay, in trim and before a refusal. */
  void watch() {
    if (watched) {
      return;
    }
    synchronized (this) {
      stores.withSurplus.add(this);
      watched = true;
    }
    stores.timer.request();
  }

  /** It stays listed until it is done, so that another thread that is refused meanwhile helps. */
  void giveBack() {
    compact();
    synchronized (this) {
      watched = false;
      stores.withSurplus.remove(this);
    }
    // A free sets its shard's flag and then reads ours, so one of us sees the other.
    Owner map = owner;
    if (unfinished != null
        || (map != null && map.hasSurplus())
        || Arrays.stream(shards).anyMatch(shard -> shard.surplus)) {
      watch();
    }
  }
}

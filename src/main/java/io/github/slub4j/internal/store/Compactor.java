package io.github.slub4j.internal.store;

import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Keepers;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Moves a store's values together, and gives the pieces that this empties back to the heap. */
final class Compactor implements Keepers.Keeper {
  /** A put that has thrown. It may hold several pieces, and have had no stack to give them back. */
  abstract static class Unfinished {
    @Nullable Unfinished next;

    abstract void giveBack();
  }

  /** A list, which is changed under this object's monitor. Adding to it needs no call. */
  volatile @Nullable Unfinished unfinished;

  private final HeapEngine heap;
  private final Shard[] shards;
  private final Space space;
  private final Gate gate;

  /** It is among the heap's keepers. Written under this object's monitor. */
  private volatile boolean watched;

  Compactor(HeapEngine heap, Shard[] shards, Space space, Gate gate) {
    this.heap = heap;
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
    return false;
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
    for (long steps = space.pieces() + 2; steps > 0; steps--) {
      Gate.Pass pass = gate.tryEnter();
      if (pass == null) {
        return;
      }
      try {
        if (!step()) {
          return;
        }
      } finally {
        pass.held = false;
      }
    }
  }

  /** Has the heap call {@link #giveBack} in decay, in trim and before a refusal. */
  void watch() {
    if (watched) {
      return;
    }
    synchronized (this) {
      heap.keepers().add(this);
      watched = true;
    }
    heap.watchKeepers();
  }

  @Override
  public void giveBack() {
    compact();
    synchronized (this) {
      watched = false;
      heap.keepers().remove(this);
    }
    // A free sets its shard's flag and then reads ours, so one of us sees the other.
    if (Arrays.stream(shards).anyMatch(shard -> shard.surplus)) {
      watch();
    }
  }
}

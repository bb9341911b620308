package io.github.slub4j.internal.store;

import io.github.slub4j.internal.memory.Window;

/**
 * An {@link Owner}'s exchange of up to two pieces for up to two others. The owner says under its
 * lock what it wants, obtains that outside the lock, and then swaps addresses by assignment.
 * Whatever the four pieces hold in the end goes back to the heap.
 */
public final class Trade extends Compactor.Unfinished {
  /** What an owner does with a trade. It returns a {@link Refusal}, or any negative number. */
  public interface Work {
    long run(Trade trade);
  }

  public final Piece fresh;
  public final Piece otherFresh;
  public final Piece old;
  public final Piece otherOld;

  private final Memory memory;
  private final Compactor compactor;

  Trade(Memory memory, Space space, Compactor compactor) {
    this.memory = memory;
    this.compactor = compactor;
    this.fresh = new Piece(space);
    this.otherFresh = new Piece(space);
    this.old = new Piece(space);
    this.otherOld = new Piece(space);
  }

  /** The least size of a piece that has so many bytes. */
  public static int pieceBytes(int size) {
    return Layout.pieceBytes(size);
  }

  /** Whether the fresh pieces have those sizes. If not, they are wanted. A size may be 0. */
  public boolean hasElseWants(int bytes, int otherBytes) {
    boolean has = fresh.hasElseWants(bytes);
    return otherFresh.hasElseWants(otherBytes) && has;
  }

  /** Gets one piece that is wanted, compacting if need be. Returns an address or a refusal. */
  public long obtain() {
    return compactor.obtain(fresh.isWanted() ? fresh : otherFresh);
  }

  /** The same within compaction. */
  public long obtainSpare() {
    return (fresh.isWanted() ? fresh : otherFresh).obtain(true);
  }

  public Window window(Piece piece) {
    return memory.window(piece.address, piece.bytes);
  }

  /** The caller is inside the store's gate, or is closing the store. */
  long run(Work work) {
    try {
      long result = work.run(this);
      giveBack();
      return result;
    } catch (Throwable e) {
      synchronized (compactor) {
        next = compactor.unfinished;
        compactor.unfinished = this;
      }
      compactor.afterFailure(e);
      throw e;
    }
  }

  @Override
  public void giveBack() {
    fresh.close();
    otherFresh.close();
    old.close();
    otherOld.close();
  }
}

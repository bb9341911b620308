package io.github.slub4j.internal.store;

/**
 * Carries memory between the heap and a shard, which cannot call the heap under its lock. The shard
 * says what it wants, and takes memory out or puts some in by assignment. Closing frees what is
 * left.
 */
public final class Piece implements AutoCloseable {
  /** 0 while it is empty. */
  public long address;

  public int bytes;

  private final Space space;
  private int wanted;

  Piece(Space space) {
    this.space = space;
  }

  /** For a shard: whether it has that many bytes, or none are needed. If not, they are wanted. */
  boolean hasElseWants(int needed) {
    boolean served = needed == 0 || (address != 0 && bytes == needed);
    wanted = served ? 0 : needed;
    return served;
  }

  boolean isWanted() {
    return wanted != 0;
  }

  /** Gets what is wanted, and returns as {@link Space#takePiece} does. */
  long obtain(boolean fromReserve) {
    close();
    long taken = wanted == Table.NO_MORE ? Refusal.AT_LIMIT : space.takePiece(wanted, fromReserve);
    if (!Refusal.is(taken)) {
      address = taken;
      bytes = wanted;
      wanted = 0;
    }
    return taken;
  }

  @Override
  public void close() {
    long held = address;
    address = 0;
    if (held != 0) {
      space.givePiece(held, bytes);
    }
  }
}

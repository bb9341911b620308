package io.github.slub4j.internal.batch;

/**
 * The cache behind some batches. Objects cross in both directions with the mark of a free object.
 * The first three methods throw {@code IllegalStateException} once the cache is closed.
 */
public interface BatchSource {
  /** Takes the heap's budget for one batch, if there is room. */
  boolean borrow();

  /** Stores up to that many objects at the array's start, and returns how many: perhaps none. */
  int fill(long[] objects, int count);

  void flush(long[] objects, int offset, int count);

  /** Flushes for a drain, which the cache's close waits for. It runs no callback. */
  void takeBack(long[] objects, int count);

  /** Undoes one {@link #borrow}, even after a close. */
  void repay();
}

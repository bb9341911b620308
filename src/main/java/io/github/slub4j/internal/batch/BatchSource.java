package io.github.slub4j.internal.batch;

/**
 * The cache behind some batches. Objects cross in both directions with the mark of a free object.
 * The caller keeps the cache from closing: by {@link #enter}, or by holding the registry's monitor.
 */
public interface BatchSource {
  /**
   * Returns a ticket for {@link #leave}. Throws {@code IllegalStateException} once it is closed.
   */
  int enter();

  void leave(int ticket);

  /** Takes the heap's budget for one batch, if there is room. */
  boolean borrow();

  /** Stores up to that many objects at the array's start, and returns how many: perhaps none. */
  int fill(long[] objects, int count);

  /** Runs no callback. */
  void flush(long[] objects, int offset, int count);

  /** Undoes one {@link #borrow}, even after a close. */
  void repay();
}

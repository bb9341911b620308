package io.github.slub4j.internal.batch;

import io.github.slub4j.internal.memory.Window;

/**
 * The cache behind some batches. Objects cross in both directions with the mark of a free object. A
 * call that throws has done nothing, and only {@link #watch} may run a callback.
 */
public interface BatchSource {
  /** Takes the heap's budget for one batch, if there is room. */
  boolean borrow();

  /** Has the heap drain its batches in time. */
  void watch();

  /** Stores up to that many objects at the array's start, and returns how many: perhaps none. */
  int fill(long[] objects, int count);

  void flush(long[] objects, int offset, int count);

  /** For any address: whether one of the cache's objects starts there. It may say no wrongly. */
  boolean isObject(long address);

  Window window(long address, int length);

  /** Undoes one {@link #borrow}, even after the cache has closed. */
  void repay();

  /** Whether {@link Window#POINTERS} reaches its objects. */
  boolean byPointer();
}

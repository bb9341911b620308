package io.github.slub4j.internal.engine;

import io.github.slub4j.internal.memory.Window;

/**
 * A cache whose free objects threads may keep in batches. Objects cross in both directions with the
 * mark of a free one. No call here runs a callback, and none is made once the cache has begun to
 * close. A call that throws has done nothing.
 */
public interface BatchSource {
  /** The most objects that one batch may hold. */
  int capacity();

  int stride();

  /** A free object's mark, in its first word, is its address XOR this. */
  long secret();

  /** Takes the heap's budget for one batch, if there is room. */
  boolean borrow();

  /** Undoes one {@link #borrow}, even after the cache has closed. */
  void repay();

  /** Stores up to that many objects at the array's start, and returns how many: perhaps none. */
  int fill(long[] objects, int count);

  void flush(long[] objects, int offset, int count);

  /** For any address: whether one of the cache's objects starts there. It may say no wrongly. */
  boolean isObject(long address);

  /** Whether a new batch must make the next two calls: the heap samples, or has live samples. */
  boolean isWatched();

  /**
   * Counts an object that a batch has handed out, if its countdown allows no hit, and returns the
   * next countdown. Unlike the rest, this takes a stack, and throws after a close.
   */
  int count(long object, int countdown);

  /** For a live object. It may say yes wrongly. */
  boolean mayBeSample(long object);

  Window windowOf(long object);

  /** Has every thread pass a full fence, or returns false if a sandbox forbids that. */
  boolean barrier();

  /** Lets another thread have this CPU, while the caller keeps its monitor and its carrier. */
  void pause();
}

package io.github.slub4j.internal.engine;

import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/** Asks the program to make room: the last step before a heap refuses. */
public final class Pressure {

  private final Nesting asking = new Nesting();
  private volatile @Nullable LongPredicate callback;
  private volatile long limit;

  /** Before the heap's first use. The limit is {@code Long.MAX_VALUE} for none. */
  public void setCallback(LongPredicate callback, long limit) {
    this.limit = Math.min(limit, HeapEngine.MAX_BLOCK);
    this.callback = callback;
  }

  public boolean hasCallback() {
    return callback != null;
  }

  /**
   * Returns true if an allocation should be tried again. Its rounds count from 0. Freed bytes may
   * lie scattered over many pages, so each round asks for twice as much, up to the limit.
   */
  public boolean askForRoom(long size, int round) {
    LongPredicate listener = callback;
    long least = Math.max(size, 1);
    if (listener == null || round >= Long.SIZE || least > limit >> Math.max(round - 1, 0)) {
      return false;
    }
    int[] inside = asking.depth();
    if (inside[0] > 0) {
      return false;
    }
    inside[0]++;
    try {
      return listener.test(Math.min(least << round, limit));
    } finally {
      inside[0]--;
    }
  }
}

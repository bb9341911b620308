package io.github.slub4j.internal.engine;

import io.github.slub4j.internal.report.Errors;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Keeps calls out of a heap or cache that is being closed. Calls count themselves on one of several
 * cache lines, so that threads on different CPUs seldom meet.
 *
 * <p>A call counts itself and then reads {@code shut}; the closer writes {@code shut} and then
 * reads the counts. All four are sequentially consistent, so at least one side sees the other.
 */
public final class Gate {
  /** What {@link #tryEnter} returns in place of a ticket. */
  public static final int SHUT = -1;

  private static final int INTS_PER_LINE = 16;
  private static final int MAX_STRIPES = 64;
  private static final int STRIPES =
      Math.min(MAX_STRIPES, Integer.highestOneBit(Runtime.getRuntime().availableProcessors()) * 4);
  private static final long POLL_NANOS = 50_000;

  private final AtomicIntegerArray calls = new AtomicIntegerArray((STRIPES + 1) * INTS_PER_LINE);
  private final @Nullable String cacheName;
  private volatile boolean shut;
  private volatile @Nullable Thread closer;

  /** The gate of the named cache, or with null of a heap. */
  public Gate(@Nullable String cacheName) {
    this.cacheName = cacheName;
  }

  /** Returns a ticket for {@link #leave}, or throws if the gate is shut. */
  public int enter() {
    int ticket = tryEnter();
    if (ticket == SHUT) {
      throw cacheName == null ? Errors.closedHeap() : Errors.closedCache(cacheName);
    }
    return ticket;
  }

  /** Returns a ticket for {@link #leave}, or {@link #SHUT}. */
  public int tryEnter() {
    Thread thread = Thread.currentThread();
    // The first line is left out: every call reads the array's length from it.
    int ticket = (((int) thread.getId() & (STRIPES - 1)) + 1) * INTS_PER_LINE;
    calls.getAndIncrement(ticket);
    if (shut && closer != thread) {
      leave(ticket);
      return SHUT;
    }
    return ticket;
  }

  public void leave(int ticket) {
    calls.getAndDecrement(ticket);
  }

  /** Waits for the calls in progress. Until {@link #seal}, only this thread's destructors pass. */
  public void shut() {
    closer = Thread.currentThread();
    shut = true;
    for (int i = INTS_PER_LINE; i < calls.length(); i += INTS_PER_LINE) {
      while (calls.get(i) != 0) {
        LockSupport.parkNanos(POLL_NANOS);
      }
    }
  }

  public void seal() {
    closer = null;
  }
}

package io.github.slub4j.internal.supply;

import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.internal.report.Log;

/** Logs a heap's thrown refusals, which a framework may swallow: at most one in a minute. */
final class RefusalLog {
  private static final long QUIET_NANOS = 60_000_000_000L;

  // Under the monitor.
  private boolean any;
  private long lastLogged;
  private long sinceLast;

  /** The time is by {@code System.nanoTime}. */
  void note(OutOfSlabMemoryException refusal, long now) {
    long count = countIfDue(now);
    try {
      if (count != 0) {
        Log.warn(
            refusal.getMessage()
                + (count == 1
                    ? ""
                    : " The heap has refused " + count + " calls since its last report.")
                + " It reports refusals at most once a minute.");
      }
    } catch (RuntimeException | VirtualMachineError noLog) {
      // The caller must get the refusal, and nothing in its place.
    }
  }

  private synchronized long countIfDue(long now) {
    long count = ++sinceLast;
    if (any && now - lastLogged < QUIET_NANOS) {
      return 0;
    }
    any = true;
    lastLogged = now;
    sinceLast = 0;
    return count;
  }
}

package io.github.slub4j.internal.engine;

import io.github.slub4j.internal.report.Log;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Takes a step of decay a while after it is asked to. One thread serves all timers, and ends when
 * no step is due. Unlike an executor, it stays sound if a caller's stack overflows within it.
 */
public final class Timer {
  /** So many steps make one decay time. */
  public static final int STEPS = 4;

  // The list's monitor guards these three.
  private static final List<Timer> WAITING = new CopyOnWriteArrayList<>();
  private static boolean running;
  private long due;

  private final Runnable step;
  private final long nanos;

  /** A step is on its way, or none is wanted. Set under the list's monitor. */
  private volatile boolean requested;

  /** With a decay time of 0, it never takes a step. */
  public Timer(long decayNanos, Runnable step) {
    this.step = step;
    this.nanos = decayNanos / STEPS;
    this.requested = decayNanos == 0;
  }

  /** Call after work that may have left memory idle. If no thread can start, a later call tries. */
  public void request() {
    try {
      if (!requested) {
        schedule();
      }
    } catch (Error | SecurityException noThread) {
      // The caller's own work stands.
    }
  }

  public boolean isRequested() {
    return requested;
  }

  /** For good. A step may still be running. */
  public void stop() {
    synchronized (WAITING) {
      requested = true;
      WAITING.remove(this);
      WAITING.notifyAll();
    }
  }

  private void schedule() {
    synchronized (WAITING) {
      if (!running) {
        Thread thread = new Thread(null, new Worker(), "slub4j-decay", 0, false);
        thread.setDaemon(true);
        thread.setContextClassLoader(null);
        thread.start();
        running = true;
      }
      if (!requested) {
        WAITING.notifyAll();
        due = System.nanoTime() + nanos;
        WAITING.add(this);
        requested = true;
      }
    }
  }

  private static final class Worker implements Runnable {
    @Override
    public void run() {
      for (boolean more = true; more; ) {
        try {
          more = takeNextStep();
        } catch (Throwable again) {
          // An interrupt, or a failure of the log. The steps that wait are still to be taken.
        }
      }
    }
  }

  private static boolean takeNextStep() throws InterruptedException {
    Timer timer = awaitNext();
    try {
      if (timer != null) {
        timer.step.run();
      }
    } catch (Throwable failure) {
      Log.callbackFailed(failure);
    }
    return timer != null;
  }

  /** The flag is cleared before the step looks, so no work is missed by both it and a request. */
  private static @Nullable Timer awaitNext() throws InterruptedException {
    synchronized (WAITING) {
      while (!WAITING.isEmpty()) {
        Timer soonest = WAITING.get(0);
        for (Timer timer : WAITING) {
          soonest = timer.due - soonest.due < 0 ? timer : soonest;
        }
        long left = soonest.due - System.nanoTime();
        if (left <= 0) {
          WAITING.remove(soonest);
          soonest.requested = false;
          return soonest;
        }
        TimeUnit.NANOSECONDS.timedWait(WAITING, left);
      }
      running = false;
      return null;
    }
  }
}

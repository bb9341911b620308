package io.github.slub4j.internal.pure;

import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.report.Log;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Gives idle memory back, a step at a time. One thread serves all heaps while any has work. */
final class Decay {
  private static final class Timer {
    static final ScheduledThreadPoolExecutor SHARED =
        new ScheduledThreadPoolExecutor(1, Timer::thread);

    static {
      SHARED.setKeepAliveTime(1, TimeUnit.SECONDS);
      SHARED.allowCoreThreadTimeOut(true);
      SHARED.setRemoveOnCancelPolicy(true);
    }

    private static Thread thread(Runnable work) {
      Thread thread = new Thread(null, work, "slub4j-decay", 0, false);
      thread.setDaemon(true);
      thread.setContextClassLoader(null);
      return thread;
    }
  }

  private final Resources resources;
  private final Registry registry;
  private final Gate gate;

  /** A step is on its way, or none is wanted. */
  private final AtomicBoolean requested;

  private volatile @Nullable Future<?> upcoming;

  Decay(Resources resources, Registry registry, Gate gate) {
    this.resources = resources;
    this.registry = registry;
    this.gate = gate;
    this.requested = new AtomicBoolean(resources.options.decay == 0);
  }

  /** Call after work that may have left memory idle. */
  void request() {
    if (requested.get() || requested.getAndSet(true)) {
      return;
    }
    try {
      long delay = resources.options.decay / LowWater.STEPS;
      upcoming = Timer.SHARED.schedule(this::stepOnTimer, delay, TimeUnit.NANOSECONDS);
    } catch (OutOfMemoryError noThread) {
      // The step stays queued, and runs when a later one gets a thread started.
      requested.set(false);
    }
  }

  /** Call once the heap's gate is shut. */
  void stop() {
    Future<?> step = upcoming;
    if (step != null) {
      step.cancel(false);
    }
  }

  /** The flag is cleared before the step looks, so no work is missed by both it and a request. */
  private void stepOnTimer() {
    int ticket = gate.tryEnter();
    if (ticket == Gate.SHUT) {
      return;
    }
    try {
      requested.set(false);
      step();
    } catch (Throwable failure) {
      Log.callbackFailed(failure);
    } finally {
      gate.leave(ticket);
    }
  }

  /** One step, which asks for another if the heap still keeps something that could go. */
  void step() {
    Failures failures = new Failures();
    long[] before = resources.dirtyBytes();
    registry.visit(
        failures,
        cache -> {
          if (cache.drain(false)) {
            request();
          }
          cache.runDeferred(registry);
        });
    for (int node = 0; node < before.length; node++) {
      Pages pages = resources.pages.get(node);
      // What this step has freed was idle already.
      if (pages.decay(Math.max(0, pages.dirty() - before[node]))) {
        request();
      }
    }
    failures.rethrow();
  }
}

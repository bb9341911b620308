package io.github.slub4j.internal.pure.reclaim;

import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.pure.base.Failures;
import io.github.slub4j.internal.pure.base.LowWater;
import io.github.slub4j.internal.pure.cache.Resources;
import io.github.slub4j.internal.pure.heap.Heap;
import io.github.slub4j.internal.pure.page.Pages;
import io.github.slub4j.internal.report.Log;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Gives idle memory back, a step at a time. One thread serves all heaps while any has work. */
public final class Decay {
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
  private final Heap heap;

  /** A step is on its way, or none is wanted. */
  private final AtomicBoolean requested;

  private volatile @Nullable Future<?> upcoming;

  public Decay(Heap heap) {
    this.resources = heap.resources;
    this.heap = heap;

    this.requested = new AtomicBoolean(resources.options.decay == 0);
  }

  /** Call after work that may have left memory idle. */
  public void request() {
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
  public void stop() {
    Future<?> step = upcoming;
    if (step != null) {
      step.cancel(false);
    }
  }

  /** The flag is cleared before the step looks, so no work is missed by both it and a request. */
  private void stepOnTimer() {
    int ticket = heap.gate.tryEnter();
    if (ticket == Gate.SHUT) {
      return;
    }
    try {
      requested.set(false);
      step();
    } catch (Throwable failure) {
      Log.callbackFailed(failure);
    } finally {
      heap.gate.leave(ticket);
    }
  }

  /** One step, which asks for another if the heap still keeps something that could go. */
  public void step() {
    Failures failures = new Failures();
    long[] before = resources.dirtyBytes();
    heap.visit(
        failures,
        cache -> {
          if (cache.drain(false)) {
            request();
          }
          Deferred.runDeferred(heap, cache);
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

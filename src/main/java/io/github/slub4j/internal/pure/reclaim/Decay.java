package io.github.slub4j.internal.pure.reclaim;

import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.pure.base.LowWater;
import io.github.slub4j.internal.pure.base.Sizes;
import io.github.slub4j.internal.pure.cache.Resources;
import io.github.slub4j.internal.pure.heap.Heap;
import io.github.slub4j.internal.pure.page.Pages;
import io.github.slub4j.internal.report.Log;

/** Gives idle memory back, a step at a time. One thread serves all heaps while any has work. */
public final class Decay {

  /** So many bytes of free buffers are worth a garbage collection, which alone gives them back. */
  private static final long WORTH_COLLECTING = 32 * Sizes.MIB;

  private final Timer timer = Timer.SHARED;
  private final Runnable onTimer = this::stepOnTimer;
  private final Resources resources;
  private final Heap heap;

  /** A step is on its way, or none is wanted. Set under this object's monitor. */
  private volatile boolean requested;

  public Decay(Heap heap) {
    this.resources = heap.resources;
    this.heap = heap;
    this.requested = resources.options.decay == 0;
  }

  /** Call after work that may have left memory idle. */
  public void request() {
    if (!requested) {
      schedule();
    }
  }

  private synchronized void schedule() {
    if (!requested) {
      requested = true;
      try {
        timer.add(onTimer, resources.options.decay / LowWater.STEPS);
      } catch (Error noThread) {
        requested = false;
      }
    }
  }

  /** Call once the heap's gate is shut. */
  public void stop() {
    timer.remove(onTimer);
  }

  /** The flag is cleared before the step looks, so no work is missed by both it and a request. */
  private void stepOnTimer() {
    Gate.Pass pass = heap.gate.tryEnter();
    if (pass == null) {
      return;
    }
    try {
      requested = false;
      step();
      collectIfIdle();
    } catch (Throwable failure) {
      Log.callbackFailed(failure);
    } finally {
      pass.held = false;
    }
  }

  /** An idle JVM may never collect by itself. */
  private void collectIfIdle() {
    long uncollected =
        resources.lock.call(() -> resources.pages.stream().mapToLong(Pages::uncollected).sum());
    if (uncollected >= WORTH_COLLECTING && !requested && !resources.machine.collect()) {
      request();
    }
  }

  /** One step, which asks for another if the heap still keeps something that could go. */
  public void step() {
    Failures failures = new Failures();
    long[] before = resources.dirtyBytes();
    heap.strays.freeAll();
    heap.keepers.collect();
    if (!heap.keepers.isEmpty()) {
      request();
    }
    heap.visit(
        failures,
        heap.caches,
        cache -> {
          boolean left = cache.drain(false);
          if (cache.thin(false) || left) {
            request();
          }
          Deferred.runDeferred(heap, cache);
        });
    for (int node = 0; node < before.length; node++) {
      Pages pages = resources.pages.get(node);
      // What this step has freed was idle already.
      long earlier = before[node];
      if (resources.lock.call(() -> pages.decay(Math.max(0, pages.dirty() - earlier)))) {
        request();
      }
    }
    failures.rethrow();
  }
}

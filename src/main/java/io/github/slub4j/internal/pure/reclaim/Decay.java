package io.github.slub4j.internal.pure.reclaim;

import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.Timer;
import io.github.slub4j.internal.pure.base.Sizes;
import io.github.slub4j.internal.pure.cache.Resources;
import io.github.slub4j.internal.pure.heap.Heap;
import io.github.slub4j.internal.pure.page.Pages;

/** Gives idle memory back, a step at a time. One thread serves all heaps while any has work. */
public final class Decay {

  /** So many bytes of free buffers are worth a garbage collection, which alone gives them back. */
  private static final long WORTH_COLLECTING = 32 * Sizes.MIB;

  private final Resources resources;
  private final Heap heap;
  private final Timer timer;

  public Decay(Heap heap) {
    this.resources = heap.resources;
    this.heap = heap;
    this.timer = new Timer(resources.options.decay, () -> heap.gate.test(this::stepAndCollect));
  }

  /** Call after work that may have left memory idle. */
  public void request() {
    timer.request();
  }

  public void stop() {
    timer.stop();
  }

  /** An idle JVM may never collect by itself. */
  private boolean stepAndCollect() {
    step();
    long uncollected =
        resources.lock.call(() -> resources.pages.stream().mapToLong(Pages::uncollected).sum());
    if (uncollected >= WORTH_COLLECTING && !timer.isRequested() && !resources.machine.collect()) {
      request();
    }
    return true;
  }

  /** One step, which asks for another if the heap still keeps something that could go. */
  public void step() {
    Failures failures = new Failures();
    long[] before = resources.dirtyBytes();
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

package io.github.slub4j.internal.pure.lifecycle;

import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.pure.cache.Resources;
import io.github.slub4j.internal.pure.heap.Alias;
import io.github.slub4j.internal.pure.heap.Heap;
import io.github.slub4j.internal.pure.reclaim.Decay;
import io.github.slub4j.internal.pure.stats.Live;
import io.github.slub4j.internal.pure.stats.Slabinfo;
import io.github.slub4j.internal.pure.stats.Stats;
import io.github.slub4j.internal.report.Errors;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Closes a heap or one of its caches, and then reports the leaks and the first failure. */
public final class Closer {
  private final Heap heap;
  private final Resources resources;
  private final Registry registry;
  private final Decay decay;

  private volatile Consumer<List<SiteRow>> onLeak = leaks -> {};

  /** A thread is closing the heap, or has done so. */
  private volatile boolean closing;

  public Closer(Heap heap, Registry registry, Decay decay) {
    this.heap = heap;
    this.resources = heap.resources;
    this.registry = registry;
    this.decay = decay;
  }

  public void onLeak(Consumer<List<SiteRow>> listener) {
    onLeak = listener;
  }

  /** Returns false if another call was first. */
  public boolean closeCache(Alias alias) {
    Failures failures = new Failures();
    List<SiteRow> leaks = new ArrayList<>();
    boolean closed = heap.gate.test(() -> registry.close(alias, leaks, failures));
    endClose(leaks, failures);
    return closed;
  }

  /** Closes the caches, newest first, then the heap. As {@code HeapEngine.close}. */
  public void closeHeap() {
    Failures failures = new Failures();
    List<SiteRow> leaks = new ArrayList<>();
    synchronized (heap) {
      if (closing) {
        throw Errors.closedHeap();
      }
      closing = true;
    }
    try {
      release(leaks, failures);
    } catch (Throwable cutShort) {
      closing = false;
      throw cutShort;
    } finally {
      heap.gate.closer = null;
    }
    endClose(leaks, failures);
  }

  /** Each step may be taken again. */
  private void release(List<SiteRow> leaks, Failures failures) {
    heap.markClosed();
    if (resources.options.slabinfo) {
      System.err.print(Slabinfo.of(Stats.rows(heap)));
    }
    // The gate stays open for the destructors, which may use the heap and its older caches.
    registry.closeAll(false, leaks, failures);
    heap.gate.shut();
    heap.gate.closer = null;
    decay.stop();
    registry.closeAll(true, leaks, failures);
    leaks.addAll(Live.inHeap(heap, false));
    resources.lock.run(() -> resources.space.close(resources.machine));
  }

  private void endClose(List<SiteRow> leaks, Failures failures) {
    if (resources.options.leaks && !leaks.isEmpty()) {
      failures.attempt(() -> onLeak.accept(leaks));
    }
    failures.rethrow();
  }
}

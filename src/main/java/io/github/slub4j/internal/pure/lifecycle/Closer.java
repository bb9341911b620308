package io.github.slub4j.internal.pure.lifecycle;

import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.pure.base.Failures;
import io.github.slub4j.internal.pure.cache.Resources;
import io.github.slub4j.internal.pure.heap.Alias;
import io.github.slub4j.internal.pure.heap.Heap;
import io.github.slub4j.internal.pure.reclaim.Decay;
import io.github.slub4j.internal.pure.stats.Live;
import io.github.slub4j.internal.pure.stats.Slabinfo;
import io.github.slub4j.internal.pure.stats.Stats;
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
    boolean closed = heap.inside(() -> registry.close(alias, leaks, failures));
    endClose(leaks, failures);
    return closed;
  }

  /** Closes the caches, newest first, then the heap. All calls but the first throw. */
  public void closeHeap() {
    heap.markClosed();
    if (resources.options.slabinfo) {
      System.err.print(Slabinfo.of(heap.inside(() -> Stats.rows(heap))));
    }
    // The gate stays open for the destructors, which may use the heap and its older caches.
    Failures failures = new Failures();
    List<SiteRow> leaks = new ArrayList<>();
    registry.closeAll(false, leaks, failures);
    heap.gate.shut();
    heap.gate.seal();
    decay.stop();
    registry.closeAll(true, leaks, failures);
    leaks.addAll(Live.inHeap(heap));
    synchronized (resources.pageSource) {
      resources.space.close();
    }
    endClose(leaks, failures);
  }

  private void endClose(List<SiteRow> leaks, Failures failures) {
    if (resources.options.leaks && !leaks.isEmpty()) {
      failures.attempt(() -> onLeak.accept(leaks));
    }
    failures.rethrow();
  }
}

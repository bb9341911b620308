package io.github.slub4j.internal.pure.stats;

import io.github.slub4j.HeapCorruptionException;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.pure.base.Audit;
import io.github.slub4j.internal.pure.cache.Cache;
import io.github.slub4j.internal.pure.cache.Resources;
import io.github.slub4j.internal.pure.check.Checked;
import io.github.slub4j.internal.pure.heap.Heap;
import io.github.slub4j.internal.pure.os.CpuLock;
import java.util.concurrent.atomic.AtomicBoolean;

/** Checks every invariant of a heap, and throws for the first that is broken. */
public final class Validate {
  private Validate() {}

  /** Checks the structure with all locks held, and then the bytes of checked caches. */
  public static void heap(Heap heap) {
    Resources resources = heap.resources;
    synchronized (heap) {
      resources.lock.run(() -> checkStructure(heap));
    }
    Failures failures = new Failures();
    AtomicBoolean intact = new AtomicBoolean(true);
    heap.visit(
        failures,
        heap.caches,
        cache -> {
          // Damage is put right when it is found, so each call finds only what it can report.
          if (cache.isChecked() && intact.getAndSet(false)) {
            cache.slabs().forEach(slab -> Checked.inspect(slab, false));
            intact.set(true);
          }
        });
    failures.rethrow();
  }

  private static void checkStructure(Heap heap) {
    Resources resources = heap.resources;
    CpuLock[] cpus = resources.cpus.toArray(new CpuLock[0]);
    int locked = 0;
    try {
      for (; locked < cpus.length; locked++) {
        cpus[locked].lock();
      }
      Audit audit = new Audit();
      heap.caches.forEach(cache -> checkCache(heap, cache, audit));
      resources.pages.forEach(pages -> pages.validate(audit));
      checkSums(resources, audit);
    } finally {
      while (locked > 0) {
        cpus[--locked].held = 0;
      }
    }
  }

  private static void checkCache(Heap heap, Cache cache, Audit audit) {
    try {
      cache.validate(audit);
    } catch (HeapCorruptionException broken) {
      throw new HeapCorruptionException(
          broken.getMessage() + ", in cache " + heap.quotedName(cache));
    }
  }

  private static void checkSums(Resources resources, Audit audit) {
    Audit.expect(
        audit.budget == resources.budget.taken(),
        "sheaves and active slabs come to %d bytes, but %d are counted",
        audit.budget,
        resources.budget.taken());
    Audit.expect(
        audit.slabBytes == 0, "caches and pages differ by %d bytes of slabs", audit.slabBytes);
    Audit.expect(
        audit.held == resources.pageSource.held.taken(),
        "the heap holds %d bytes, but counts %d against its limit",
        audit.held,
        resources.pageSource.held.taken());
  }
}

package io.github.slub4j.internal.pure;

import io.github.slub4j.HeapCorruptionException;
import java.util.concurrent.atomic.AtomicBoolean;

/** The sums that a validation gathers from caches and pages, which must agree in the end. */
final class Audit {
  /** As the caches count them, less as the pages do. */
  long slabBytes;

  long budget;
  long held;

  static void expect(boolean holds, String pattern, Object... values) {
    if (!holds) {
      throw new HeapCorruptionException(Text.format(pattern, values));
    }
  }

  /** Checks every invariant with all locks held, and then the bytes of checked caches. */
  static void validate(Resources resources, Registry registry) {
    synchronized (registry) {
      resources.cpus.forEach(CpuLock::lock);
      try {
        Audit audit = new Audit();
        registry.caches().forEach(cache -> audit.check(cache, registry));
        synchronized (resources.pageSource) {
          resources.pages.forEach(pages -> pages.validate(audit));
          audit.checkSums(resources);
        }
      } finally {
        resources.cpus.forEach(CpuLock::unlock);
      }
    }
    Failures failures = new Failures();
    AtomicBoolean intact = new AtomicBoolean(true);
    registry.visit(
        failures,
        cache -> {
          Checker checker = cache.checker;
          // Damage is put right when it is found, so each call finds only what it can report.
          if (checker != null && intact.getAndSet(false)) {
            cache.slabs().forEach(slab -> checker.inspect(slab, false));
            intact.set(true);
          }
        });
    failures.rethrow();
  }

  private void check(Cache cache, Registry registry) {
    try {
      cache.validate(this);
    } catch (HeapCorruptionException broken) {
      throw new HeapCorruptionException(
          broken.getMessage() + ", in cache " + registry.quotedName(cache));
    }
  }

  private void checkSums(Resources resources) {
    expect(
        budget == resources.budget.taken(),
        "sheaves and active slabs come to %d bytes, but %d are counted",
        budget,
        resources.budget.taken());
    expect(slabBytes == 0, "caches and pages differ by %d bytes of slabs", slabBytes);
    expect(
        held == resources.pageSource.held.taken(),
        "the heap holds %d bytes, but counts %d against its limit",
        held,
        resources.pageSource.held.taken());
  }
}

package io.github.slub4j.internal.pure;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Taking memory back from caches: on request, and before any refusal. */
final class Reclaim {
  /** An allocation drains the caches; then calls back and drains; then drains what others freed. */
  static final int ROUNDS = 3;

  private static final int CALLBACK_ROUND = 1;

  /** Destructors may free into caches that have been drained, which then need another pass. */
  private static final int MOST_PASSES = 8;

  private final Resources resources;
  private final Registry registry;

  /** The threads that are in a reclaim callback. A refusal within one starts no others. */
  private final Set<Thread> callingBack = ConcurrentHashMap.newKeySet();

  Reclaim(Resources resources, Registry registry) {
    this.resources = resources;
    this.registry = registry;
  }

  /** One round, for one cache that is at its limit, or with null for the heap. */
  void harder(@Nullable Cache only, int round) {
    Failures failures = new Failures();
    if (round == CALLBACK_ROUND) {
      callBack(only, failures);
    }
    if (only != null) {
      failures.attempt(() -> drain(only));
    } else {
      drainAll(failures);
      // A node purges its own dirty runs as it needs to, but those of others count in the limit.
      if (resources.nodes() > 1) {
        resources.purgeAll();
      }
    }
    failures.rethrow();
  }

  long trim() {
    Failures failures = new Failures();
    drainAll(failures);
    long purged = resources.purgeAll();
    failures.rethrow();
    return purged;
  }

  void drain(Cache cache) {
    cache.drain(true);
    cache.runDeferred(registry);
  }

  private void drainAll(Failures failures) {
    AtomicBoolean again = new AtomicBoolean(true);
    for (int pass = 0; pass < MOST_PASSES && again.getAndSet(false); pass++) {
      registry.visit(
          failures,
          cache -> {
            cache.drain(true);
            again.compareAndSet(false, cache.hasDeferred.get());
            cache.runDeferred(registry);
          });
    }
  }

  private void callBack(@Nullable Cache only, Failures failures) {
    if (!callingBack.add(Thread.currentThread())) {
      return;
    }
    registry.visit(
        failures,
        cache -> {
          Runnable callback = cache.spec.reclaim();
          if (callback != null && (only == null || only == cache)) {
            callback.run();
          }
        });
    callingBack.remove(Thread.currentThread());
  }
}

package io.github.slub4j.internal.pure.reclaim;

import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.Nesting;
import io.github.slub4j.internal.pure.cache.Cache;
import io.github.slub4j.internal.pure.cache.Resources;
import io.github.slub4j.internal.pure.heap.Heap;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Taking memory back from caches: on request, and before any refusal. */
public final class Reclaim {
  /** An allocation drains the caches; then calls back and drains; then drains what others freed. */
  private static final int ROUNDS = 3;

  private static final int CALLBACK_ROUND = 1;

  /** Destructors may free into caches that have been drained, which then need another pass. */
  private static final int MOST_PASSES = 8;

  private final Resources resources;
  private final Heap heap;

  /** A refusal within a reclaim callback starts no others. */
  private final Nesting callingBack = new Nesting();

  public Reclaim(Heap heap) {
    this.resources = heap.resources;
    this.heap = heap;
  }

  /**
   * One round, for one cache that is at its limit, or with null for the heap. False if nothing is
   * left to try.
   */
  public boolean harder(@Nullable Cache only, int round) {
    if (round >= ROUNDS) {
      return false;
    }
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
    return true;
  }

  public long trim() {
    Failures failures = new Failures();
    long before = resources.returnedBytes();
    drainAll(failures);
    resources.purgeAll();
    failures.rethrow();
    return resources.returnedBytes() - before;
  }

  public void drain(Cache cache) {
    drainAndThin(cache);
    Deferred.runDeferred(heap, cache);
  }

  private static void drainAndThin(Cache cache) {
    cache.drain(true);
    cache.thin(true);
  }

  private void drainAll(Failures failures) {
    AtomicBoolean again = new AtomicBoolean(true);
    for (int pass = 0; pass < MOST_PASSES && again.getAndSet(false); pass++) {
      heap.visit(
          failures,
          heap.caches,
          cache -> {
            drainAndThin(cache);
            again.compareAndSet(false, cache.hasDeferred.get());
            Deferred.runDeferred(heap, cache);
          });
    }
  }

  private void callBack(@Nullable Cache only, Failures failures) {
    int[] inside = callingBack.depth();
    if (inside[0] > 0) {
      return;
    }
    inside[0]++;
    try {
      heap.visit(
          failures,
          only == null ? heap.reclaiming : heap.reclaiming.contains(only) ? Set.of(only) : Set.of(),
          cache -> Objects.requireNonNull(cache.spec.reclaim()).run());
    } finally {
      inside[0]--;
    }
  }
}

package io.github.slub4j.internal.pure;

import java.util.function.LongConsumer;

/** Allocation and free of an object past the sheaf, with all that may run a callback. */
final class SlowPaths {
  private final Registry registry;
  private final Reclaim reclaim;
  private final Decay decay;

  SlowPaths(Registry registry, Reclaim reclaim, Decay decay) {
    this.registry = registry;
    this.reclaim = reclaim;
    this.decay = decay;
  }

  /** Returns 0 on refusal. If anything throws, nothing is allocated. */
  long allocate(Cache cache, int node) {
    Taken taken = null;
    try {
      taken = cache.take(node);
      for (int round = 0; taken == null && round < Reclaim.ROUNDS; round++) {
        reclaim.harder(cache.isAtLimit() ? cache : null, round);
        taken = cache.take(node);
      }
      cache.settle(registry);
      LongConsumer constructor = cache.spec.construct();
      if (taken != null && taken.raw() && constructor != null) {
        constructor.accept(taken.address());
      }
      return taken == null ? 0 : taken.address();
    } catch (Throwable failure) {
      if (taken != null) {
        cache.giveUnused(taken);
        new Failures().attempt(() -> cache.settle(registry));
      }
      throw failure;
    } finally {
      decay.stir();
    }
  }

  /** Returns false, with nothing changed, unless a live object of the slab starts there. */
  boolean free(Slab slab, long address) {
    if (!slab.isLive(address)) {
      return false;
    }
    slab.cache.give(slab, slab.slotOf(address));
    decay.stir();
    slab.cache.settle(registry);
    return true;
  }
}

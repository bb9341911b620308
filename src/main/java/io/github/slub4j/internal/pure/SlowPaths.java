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
  long allocate(Cache cache, int node, long size) {
    if (cache.checker != null && cache.checker.mustFail()) {
      return 0;
    }
    try {
      Taken taken = cache.take(node);
      for (int round = 0; taken == null && round < Reclaim.ROUNDS; round++) {
        reclaim.harder(cache.isAtLimit() ? cache : null, round);
        taken = cache.take(node);
      }
      if (taken == null) {
        cache.runDeferred(registry);
        return 0;
      }
      prepare(cache, taken, size);
      return taken.address();
    } finally {
      decay.request();
    }
  }

  private void prepare(Cache cache, Taken taken, long size) {
    Checker checker = cache.checker;
    LongConsumer constructor = cache.spec.construct();
    boolean raw = taken.raw();
    try {
      cache.runDeferred(registry);
      if (checker != null) {
        checker.begin(taken, size);
      }
      if (raw && constructor != null) {
        constructor.accept(taken.address());
      }
      raw = false;
      if (checker != null) {
        checker.handedOut(taken);
      } else {
        cache.resources.samples.offer(cache, taken.address(), cache.geometry.size());
      }
    } catch (Throwable failure) {
      if (checker != null) {
        checker.abandon(taken);
      }
      cache.giveUnused(taken.slab(), taken.index(), raw);
      new Failures().attempt(() -> cache.runDeferred(registry));
      throw failure;
    }
  }

  /** Returns false, with nothing changed, unless a live object of the slab starts there. */
  boolean free(Slab slab, long address) {
    if (slab.cache.checker != null) {
      return slab.cache.checker.end(slab, address, () -> giveBack(slab, address));
    }
    boolean live = slab.isLive(address);
    if (live) {
      giveBack(slab, address);
    }
    return live;
  }

  private void giveBack(Slab slab, long address) {
    slab.cache.resources.samples.forget(address);
    slab.cache.give(slab, slab.indexOf(address));
    decay.request();
    slab.cache.runDeferred(registry);
  }
}

package io.github.slub4j.internal.pure.alloc;

import io.github.slub4j.internal.pure.base.Failures;
import io.github.slub4j.internal.pure.cache.Cache;
import io.github.slub4j.internal.pure.check.Checked;
import io.github.slub4j.internal.pure.heap.Heap;
import io.github.slub4j.internal.pure.reclaim.Decay;
import io.github.slub4j.internal.pure.reclaim.Deferred;
import io.github.slub4j.internal.pure.reclaim.Reclaim;
import io.github.slub4j.internal.pure.slab.Slab;
import io.github.slub4j.internal.pure.slab.Taken;
import java.util.function.LongConsumer;

/** Allocation and free of an object past the sheaf, with all that may run a callback. */
public final class CacheObjects {
  private final Heap heap;
  private final Reclaim reclaim;
  private final Decay decay;

  public CacheObjects(Heap heap, Reclaim reclaim, Decay decay) {
    this.heap = heap;
    this.reclaim = reclaim;
    this.decay = decay;
  }

  /** Returns 0 on refusal. If anything throws, nothing is allocated. */
  public long allocate(Cache cache, int node, long size) {
    if (Checked.mustFail(cache)) {
      return 0;
    }
    try {
      Taken taken = cache.take(node);
      for (int round = 0; taken == null && round < Reclaim.ROUNDS; round++) {
        reclaim.harder(cache.isAtLimit() ? cache : null, round);
        taken = cache.take(node);
      }
      if (taken == null) {
        Deferred.runDeferred(heap, cache);
        return 0;
      }
      prepare(cache, taken, size);
      return taken.address();
    } finally {
      decay.request();
    }
  }

  private void prepare(Cache cache, Taken taken, long size) {

    LongConsumer constructor = cache.spec.construct();
    boolean raw = taken.raw();
    try {
      Deferred.runDeferred(heap, cache);
      if (cache.isChecked()) {
        Checked.begin(taken, size);
      }
      if (raw && constructor != null) {
        constructor.accept(taken.address());
      }
      raw = false;
      if (cache.isChecked()) {
        Checked.handedOut(taken);
      } else {
        cache.resources.samples.offer(cache, taken.address(), cache.geometry.size());
      }
    } catch (Throwable failure) {
      if (cache.isChecked()) {
        Checked.abandon(taken);
      }
      cache.giveUnused(taken.slab(), taken.index(), raw);
      new Failures().attempt(() -> Deferred.runDeferred(heap, cache));
      throw failure;
    }
  }

  /** Returns false, with nothing changed, unless a live object of the slab starts there. */
  public boolean free(Slab slab, long address) {
    if (Cache.of(slab).isChecked()) {
      return Checked.end(slab, address, () -> giveBack(slab, address));
    }
    boolean live = slab.isLive(address);
    if (live) {
      giveBack(slab, address);
    }
    return live;
  }

  private void giveBack(Slab slab, long address) {
    Cache cache = Cache.of(slab);
    cache.resources.samples.forget(address);
    cache.give(slab, slab.indexOf(address));
    decay.request();
    Deferred.runDeferred(heap, cache);
  }
}

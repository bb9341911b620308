package io.github.slub4j.internal.pure.alloc;

import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.pure.cache.Cache;
import io.github.slub4j.internal.pure.check.BadAddress;
import io.github.slub4j.internal.pure.check.Checked;
import io.github.slub4j.internal.pure.heap.Alias;
import io.github.slub4j.internal.pure.heap.Heap;
import io.github.slub4j.internal.pure.reclaim.Decay;
import io.github.slub4j.internal.pure.reclaim.Deferred;
import io.github.slub4j.internal.pure.reclaim.Reclaim;
import io.github.slub4j.internal.pure.slab.Receipt;
import io.github.slub4j.internal.pure.slab.Slab;
import io.github.slub4j.internal.pure.slab.Taken;
import io.github.slub4j.internal.report.Log;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** Allocation and free of an object past the sheaf, with all that may run a callback. */
public final class CacheObjects {
  private final Heap heap;
  private final Reclaim reclaim;
  private final Decay decay;
  private final BadAddress badAddress;

  public CacheObjects(Heap heap, Reclaim reclaim, Decay decay, BadAddress badAddress) {
    this.badAddress = badAddress;
    this.heap = heap;
    this.reclaim = reclaim;
    this.decay = decay;
  }

  /** Returns 0 on refusal. If anything throws, nothing is allocated. */
  public long allocate(Cache cache, int node, long size) {
    if (Checked.mustFail(cache)) {
      return 0;
    }
    Taken taken = cache.take(node);
    for (int round = 0;
        taken == null && reclaim.harder(cache.hasRoom(1) ? null : cache, round);
        round++) {
      taken = cache.take(node);
    }
    if (taken == null) {
      decay.request();
      Deferred.runDeferred(heap, cache);
      return 0;
    }
    try {
      prepare(cache, taken, size);
      return taken.address;
    } catch (Throwable failure) {
      cache.abandon(taken.address);
      new Failures().attempt(() -> Deferred.runDeferred(heap, cache));
      throw failure;
    }
  }

  private void prepare(Cache cache, Taken taken, long size) {
    decay.request();
    Deferred.runDeferred(heap, cache);
    if (cache.isChecked()) {
      Checked.begin(taken, size);
    }
    if (taken.raw) {
      LongConsumer constructor = cache.spec.construct();
      if (constructor != null) {
        constructor.accept(taken.address);
      }
      taken.slab.constructed[taken.index] = true;
    }
    if (cache.isChecked()) {
      Checked.handedOut(taken);
    }
    try {
      long counted = cache.isChecked() ? Math.max(size, 1) : cache.geometry.size();
      cache.resources.samples.offer(cache.book, taken.address, counted);
    } catch (Error noSample) {
      // The caller has the object all the same.
    }
  }

  /** As {@link HeapEngine#free}, for an address in a slab of the alias's cache or a size class. */
  public @Nullable Throwable free(@Nullable Alias alias, Slab slab, long address) {
    Cache cache = Cache.of(slab);
    Receipt ending = new Receipt();
    Receipt given = new Receipt();
    try {
      boolean live;
      if (cache.isChecked()) {
        live = Checked.end(slab, address, ending, () -> giveBack(slab, address, given));
      } else {
        live = slab.isLive(address);
        if (live) {
          giveBack(slab, address, given);
        }
      }
      return live ? null : badAddress.explain(alias, "free", address);
    } catch (Throwable failure) {
      if (!ending.done && !given.done) {
        throw failure;
      }
      if (!given.done) {
        try {
          cache.abandon(address);
        } catch (Error noStack) {
          // It is no longer live, so the caller must not free it again.
        }
      }
      return failure;
    }
  }

  /** For a live object. Returns its address from now on. */
  public long relocate(Slab slab, long address) {
    Cache cache = Cache.of(slab);
    long moved = cache.relocate(slab, address);
    try {
      decay.request();
      Deferred.runDeferred(heap, cache);
    } catch (Throwable failure) {
      try {
        Log.afterFree(failure);
      } catch (Error noStack) {
        // The caller must get the new address.
      }
    }
    return moved;
  }

  private void giveBack(Slab slab, long address, Receipt receipt) {
    Cache cache = Cache.of(slab);
    cache.resources.samples.forget(address);
    cache.give(slab, slab.indexOf(address), receipt);
    decay.request();
    Deferred.runDeferred(heap, cache);
  }
}

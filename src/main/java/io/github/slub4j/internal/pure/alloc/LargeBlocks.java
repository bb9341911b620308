package io.github.slub4j.internal.pure.alloc;

import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.pure.cache.Resources;
import io.github.slub4j.internal.pure.check.BadAddress;
import io.github.slub4j.internal.pure.page.Run;
import io.github.slub4j.internal.pure.reclaim.Decay;
import io.github.slub4j.internal.pure.reclaim.Reclaim;
import io.github.slub4j.internal.pure.slab.Receipt;
import org.jspecify.annotations.Nullable;

/** Allocates, resizes and frees the blocks that have pages of their own. */
public final class LargeBlocks {
  private final Resources resources;
  private final Reclaim reclaim;
  private final Decay decay;

  public LargeBlocks(Resources resources, Reclaim reclaim, Decay decay) {
    this.resources = resources;
    this.reclaim = reclaim;
    this.decay = decay;
  }

  /** Returns 0 on refusal. The size is whole pages. */
  long allocate(long size, long align, int node) {
    if (size > resources.pageSource.held.limit) {
      return 0;
    }
    Run run = takePages(size, align, node);
    for (int round = 0; run == null && reclaim.harder(null, round); round++) {
      run = takePages(size, align, node);
    }
    try {
      decay.request();
      if (run != null) {
        resources.samples.offer(resources.largeBook, run.base, size);
      }
    } catch (Error noSample) {
      // The caller has the block all the same.
    }
    return run == null ? 0 : run.base;
  }

  private @Nullable Run takePages(long size, long align, int node) {
    int home = node == HeapEngine.ANY_NODE ? resources.nodeOf(resources.machine.cpu()) : node;
    for (int server : resources.servers(home)) {
      Run run =
          resources.lock.<@Nullable Run>call(
              () -> resources.pages.get(server).allocate(size, align, Run.State.BLOCK));
      if (run != null) {
        return run;
      }
    }
    return null;
  }

  /** As {@link HeapEngine#free}, for an address in no slab of a size class. */
  @Nullable Throwable free(long address, BadAddress badAddress) {
    Receipt receipt = new Receipt();
    try {
      resources.freeBlock(address, receipt);
      decay.request();
    } catch (Error e) {
      if (!receipt.done) {
        throw e;
      }
      return e;
    }
    return receipt.done ? null : badAddress.explain(null, "free", address);
  }

  /** Resizes a block where it is, if it can. The size is whole pages. */
  boolean resize(long address, long size) {
    Receipt resized = new Receipt();
    resources.lock.run(
        () -> {
          Run run = resources.blockAt(address);
          resized.done = run != null && run.reservation.pages.resize(run, size);
        });
    try {
      if (resized.done) { // its odds go with its size
        resources.samples.forget(address);
        resources.samples.offer(resources.largeBook, address, size);
      }
      decay.request();
    } catch (Error noStack) {
      // The block has its new size all the same.
    }
    return resized.done;
  }

  /** The size of the large block that starts at the address, or else 0. */
  long sizeOf(long address) {
    Run run = resources.blockAt(address);
    return run == null ? 0 : run.size;
  }
}

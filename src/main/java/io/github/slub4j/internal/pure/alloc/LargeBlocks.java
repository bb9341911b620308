package io.github.slub4j.internal.pure.alloc;

import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.pure.cache.Resources;
import io.github.slub4j.internal.pure.page.Reservation;
import io.github.slub4j.internal.pure.page.Run;
import io.github.slub4j.internal.pure.reclaim.Decay;
import io.github.slub4j.internal.pure.reclaim.Reclaim;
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
    try {
      Run run = takePages(size, align, node);
      for (int round = 0; run == null && round < Reclaim.ROUNDS; round++) {
        reclaim.harder(null, round);
        run = takePages(size, align, node);
      }
      if (run == null) {
        return 0;
      }
      resources.samples.offer(null, run.base, size);
      return run.base;
    } finally {
      decay.request();
    }
  }

  private @Nullable Run takePages(long size, long align, int node) {
    int home = node == HeapEngine.ANY_NODE ? resources.nodeOf(resources.machine.cpu()) : node;
    for (int server : resources.servers(home)) {
      Run run = resources.pages.get(server).allocate(size, align, Run.State.BLOCK);
      if (run != null) {
        return run;
      }
    }
    return null;
  }

  /** Returns false, with nothing changed, unless a large block starts at the address. */
  boolean free(long address) {
    synchronized (resources.pageSource) {
      Run run = blockAt(address);
      if (run == null) {
        return false;
      }
      resources.samples.forget(address);
      run.reservation.pages.free(run);
    }
    decay.request();
    return true;
  }

  /** Resizes a block where it is, if it can. The size is whole pages. */
  boolean resize(long address, long size) {
    boolean resized;
    synchronized (resources.pageSource) {
      Run run = blockAt(address);
      resized = run != null && run.reservation.pages.resize(run, size);
    }
    decay.request();
    return resized;
  }

  /** The size of the large block that starts at the address, or else 0. */
  long sizeOf(long address) {
    Run run = blockAt(address);
    return run == null ? 0 : run.size;
  }

  private @Nullable Run blockAt(long address) {
    Reservation reservation = resources.space.reservationAt(address);
    Run run = reservation == null ? null : reservation.pages.around(address);
    return run != null && run.state == Run.State.BLOCK && run.base == address ? run : null;
  }
}

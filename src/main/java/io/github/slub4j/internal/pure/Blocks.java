package io.github.slub4j.internal.pure;

import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Window;
import org.jspecify.annotations.Nullable;

/** Blocks of any size: small ones from the size classes, and the rest straight from the pages. */
final class Blocks {
  private static final byte[] ZEROES = new byte[Sizes.PAGE];

  private final JavaHeap heap;
  private final Resources resources;

  Blocks(JavaHeap heap, Resources resources) {
    this.heap = heap;
    this.resources = resources;
  }

  long allocateHit(long size) {
    Cache cache = size <= Sizes.CLASS_MAX ? heap.registry.existingClass(Sizes.classOf(size)) : null;
    return cache == null ? 0 : cache.allocateHit();
  }

  boolean freeHit(long address) {
    Slab slab = classSlabAt(address);
    return slab != null && slab.cache.freeHit(slab, address);
  }

  long allocate(long size, long align, int node, boolean zeroed) {
    long block;
    if (size > Sizes.CLASS_MAX || align > Sizes.PAGE) {
      Cache checked = heap.registry.largeClass(size, align);
      block =
          checked != null
              ? heap.slowPaths.allocate(checked, node, Math.max(size, 1))
              : allocateLarge(wholePages(size), Math.max(align, 1), node);
    } else {
      // A class is aligned to the largest power of two that divides it; so is this size.
      long rounded = align == 0 ? size : Sizes.alignUp(Math.max(size, 1), align);
      block = node == HeapEngine.ANY_NODE ? allocateHit(rounded) : 0;
      if (block == 0) {
        Cache cache = heap.registry.sizeClass(Sizes.classOf(rounded));
        block = heap.slowPaths.allocate(cache, node, Math.max(size, 1));
      }
    }
    if (zeroed && block != 0) {
      clear(block, (int) size);
    }
    return block;
  }

  private long allocateLarge(long size, long align, int node) {
    if (size > resources.pageSource.held.limit) {
      return 0;
    }
    try {
      Run run = takePages(size, align, node);
      for (int round = 0; run == null && round < Reclaim.ROUNDS; round++) {
        heap.reclaim.harder(null, round);
        run = takePages(size, align, node);
      }
      if (run == null) {
        return 0;
      }
      resources.samples.offer(null, run.base, size);
      return run.base;
    } finally {
      heap.decay.request();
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

  void free(long address) {
    Slab slab = classSlabAt(address);
    if (slab != null ? !heap.slowPaths.free(slab, address) : !freeLarge(address)) {
      throw heap.faults.badAddress(null, "free", address);
    }
  }

  private boolean freeLarge(long address) {
    synchronized (resources.pageSource) {
      Run run = largeAt(address);
      if (run == null) {
        return false;
      }
      resources.samples.forget(address);
      run.reservation.pages.free(run);
    }
    heap.decay.request();
    return true;
  }

  long sizeOf(long address, String action) {
    Slab slab = classSlabAt(address);
    long size;
    if (slab == null) {
      Run run = largeAt(address);
      size = run == null ? 0 : run.size;
    } else if (slab.cache.checker != null) {
      size = slab.cache.checker.sizeOf(slab, address);
    } else {
      size = slab.isLive(address) ? slab.cache.geometry.size() : 0;
    }
    if (size == 0) {
      throw heap.faults.badAddress(null, action, address);
    }
    return size;
  }

  long reallocate(long address, long size) {
    long oldSize = sizeOf(address, "reallocate");
    Slab slab = classSlabAt(address);
    if (slab != null && slab.cache.checker != null) {
      // It always moves, so that a stale address shows.
      slab.cache.checker.verify(slab, address);
    } else if (size <= Sizes.CLASS_MAX
        ? Sizes.classSize(Sizes.classOf(size)) == oldSize
        : resizeLarge(address, wholePages(size))) {
      return address;
    }
    long moved = allocate(size, 0, HeapEngine.ANY_NODE, false);
    if (moved == 0) {
      return size <= oldSize ? address : 0;
    }
    int kept = (int) Math.min(size, oldSize);
    Window from = heap.window(address, kept);
    Window to = heap.window(moved, kept);
    to.buffer().put(to.offset(moved), from.buffer(), from.offset(address), kept);
    if (!freeHit(address)) {
      free(address);
    }
    return moved;
  }

  private boolean resizeLarge(long address, long size) {
    boolean resized;
    synchronized (resources.pageSource) {
      Run run = largeAt(address);
      resized = run != null && run.reservation.pages.resize(run, size);
    }
    heap.decay.request();
    return resized;
  }

  private @Nullable Slab classSlabAt(long address) {
    Slab slab = resources.space.slabAt(address);
    return slab != null && slab.cache.isSizeClass ? slab : null;
  }

  private @Nullable Run largeAt(long address) {
    Reservation reservation = resources.space.reservationAt(address);
    Run run = reservation == null ? null : reservation.pages.around(address);
    return run != null && run.state == Run.State.BLOCK && run.base == address ? run : null;
  }

  private void clear(long block, int size) {
    Window window = heap.window(block, size);
    for (int done = 0; done < size; done += ZEROES.length) {
      int length = Math.min(ZEROES.length, size - done);
      window.buffer().put(window.offset(block) + done, ZEROES, 0, length);
    }
  }

  private static long wholePages(long size) {
    return Sizes.alignUp(Math.max(size, 1), Sizes.PAGE);
  }
}

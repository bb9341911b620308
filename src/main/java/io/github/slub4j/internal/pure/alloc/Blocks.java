package io.github.slub4j.internal.pure.alloc;

import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.pure.base.Sizes;
import io.github.slub4j.internal.pure.cache.Cache;
import io.github.slub4j.internal.pure.check.BadAddress;
import io.github.slub4j.internal.pure.check.Checked;
import io.github.slub4j.internal.pure.heap.Heap;
import io.github.slub4j.internal.pure.heap.SizeClasses;
import io.github.slub4j.internal.pure.lifecycle.Registry;
import io.github.slub4j.internal.pure.page.AddressSpace;
import io.github.slub4j.internal.pure.slab.Slab;
import io.github.slub4j.internal.report.Log;
import org.jspecify.annotations.Nullable;

/** Blocks of any size: small ones from the size classes, and the rest straight from the pages. */
public final class Blocks {
  /** Up to this size, a block that must move to grow gets half as much again. */
  private static final long HEADROOM_MAX = 4 * Sizes.KIB;

  private final Heap heap;
  private final AddressSpace space;
  private final Registry registry;
  private final CacheObjects objects;
  private final LargeBlocks large;
  private final BadAddress badAddress;

  public Blocks(
      Heap heap,
      Registry registry,
      CacheObjects objects,
      LargeBlocks large,
      BadAddress badAddress) {
    this.heap = heap;
    this.space = heap.resources.space;
    this.registry = registry;
    this.objects = objects;
    this.large = large;
    this.badAddress = badAddress;
  }

  public long allocateHit(long size) {
    Cache cache = size <= SizeClasses.LARGEST ? heap.classes.get(SizeClasses.indexOf(size)) : null;
    return cache == null ? 0 : cache.allocateHit();
  }

  public boolean freeHit(long address) {
    Slab slab = classSlabAt(address);
    return slab != null && Cache.of(slab).freeHit(slab, address);
  }

  public long allocate(long size, long align, int node, boolean zeroed) {
    long block;
    if (size > SizeClasses.LARGEST || align > Sizes.PAGE) {
      Cache checked = registry.largeClass(size, align);
      block =
          checked != null
              ? objects.allocate(checked, node, Math.max(size, 1))
              : large.allocate(wholePages(size), Math.max(align, 1), node);
    } else {
      // A class is aligned to the largest power of two that divides it; so is this size.
      long rounded = align == 0 ? size : Sizes.alignUp(Math.max(size, 1), align);
      block = node == HeapEngine.ANY_NODE ? allocateHit(rounded) : 0;
      if (block == 0) {
        Cache cache = registry.sizeClass(SizeClasses.indexOf(rounded));
        block = objects.allocate(cache, node, Math.max(size, 1));
      }
    }
    if (zeroed && block != 0) {
      try {
        heap.window(block, (int) size).clear(block, (int) size);
      } catch (OutOfMemoryError noWindow) {
        Log.afterFree(free(block));
        throw noWindow;
      }
    }
    return block;
  }

  public @Nullable Throwable free(long address) {
    Slab slab = classSlabAt(address);
    return slab != null ? objects.free(null, slab, address) : large.free(address, badAddress);
  }

  public long sizeOf(long address, String action) {
    Slab slab = classSlabAt(address);
    long size;
    if (slab == null) {
      size = large.sizeOf(address);
    } else if (Cache.of(slab).isChecked()) {
      size = Checked.sizeOf(slab, address);
    } else {
      size = slab.isLive(address) ? Cache.of(slab).geometry.size() : 0;
    }
    if (size == 0) {
      throw badAddress.explain(null, action, address);
    }
    return size;
  }

  public long relocate(long address) {
    sizeOf(address, "relocate");
    Slab slab = classSlabAt(address);
    return slab == null ? address : objects.relocate(slab, address);
  }

  public long reallocate(long address, long size) {
    long oldSize = sizeOf(address, "reallocate");
    Slab slab = classSlabAt(address);
    if (slab != null && Cache.of(slab).isChecked()) {
      // It always moves, so that a stale address shows.
      Checked.verify(slab, address);
    } else if (size <= SizeClasses.LARGEST
        ? stays(oldSize, size, slab != null)
        : large.resize(address, wholePages(size))) {
      return address;
    }
    long room = room(oldSize, size);
    long moved = allocate(room, 0, HeapEngine.ANY_NODE, false);
    if (moved == 0
        && (room == size || (moved = allocate(size, 0, HeapEngine.ANY_NODE, false)) == 0)) {
      return size <= oldSize ? address : 0;
    }
    Throwable failure;
    try {
      int kept = (int) Math.min(size, oldSize);
      heap.window(address, kept).copy(address, heap.window(moved, kept), moved, kept);
      failure = freeHit(address) ? null : free(address);
    } catch (Throwable e) {
      Log.afterFree(free(moved));
      throw e;
    }
    try {
      Log.afterFree(failure);
    } catch (Error noStack) {
      // The old block is gone, so the caller must get the new one.
    }
    return moved;
  }

  /** A small block stays unless it would be half empty; any block, if no smaller class fits. */
  private static boolean stays(long oldSize, long size, boolean inSlab) {
    return SizeClasses.size(SizeClasses.indexOf(size)) == oldSize
        || (inSlab && oldSize <= HEADROOM_MAX && size > oldSize / 2 && size <= oldSize);
  }

  /** What to allocate for a block that moves. A red zone must follow the true size. */
  private long room(long oldSize, long size) {
    boolean roomy = size > oldSize && heap.resources.options.debug.any() == 0;
    return roomy ? Math.max(size, Math.min(oldSize + oldSize / 2, HEADROOM_MAX)) : size;
  }

  private @Nullable Slab classSlabAt(long address) {
    Slab slab = Slab.at(space, address);
    return slab != null && Cache.of(slab).isSizeClass ? slab : null;
  }

  private static long wholePages(long size) {
    return Sizes.alignUp(Math.max(size, 1), Sizes.PAGE);
  }
}

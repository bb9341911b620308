package io.github.slub4j.internal.pure;

import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheRow;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.report.Errors;

/** One name for a cache: what a user holds. Merged caches are one cache with several of these. */
final class JavaCache implements CacheEngine {
  final Cache cache;
  final CacheSpec spec;
  private final JavaHeap heap;
  private final AddressSpace space;
  private volatile boolean open = true;

  JavaCache(JavaHeap heap, Cache cache, CacheSpec spec) {
    this.heap = heap;
    this.cache = cache;
    this.spec = spec;
    this.space = cache.resources.space;
  }

  @Override
  public long allocate() {
    long object = open ? cache.allocateHit() : 0;
    return object != 0 ? object : allocateOnNode(HeapEngine.ANY_NODE);
  }

  @Override
  public long allocateOnNode(int node) {
    int ticket = enter();
    try {
      return cache.isClosing() ? 0 : heap.slowPaths.allocate(cache, node, spec.size());
    } finally {
      cache.gate.leave(ticket);
    }
  }

  @Override
  public boolean allocate(long[] addresses, int offset, int count) {
    int ticket = enter();
    long[] objects = {};
    int done = 0;
    try {
      objects = new long[count];
      while (done < count && (objects[done] = allocate()) != 0) {
        done++;
      }
      if (done == count) {
        System.arraycopy(objects, 0, addresses, offset, count);
      }
      return done == count;
    } finally {
      try {
        for (int i = done - 1; done < count && i >= 0; i--) {
          freeInsideGate(objects[i]);
        }
      } finally {
        cache.gate.leave(ticket);
      }
    }
  }

  @Override
  public void free(long address) {
    if (open && freeHit(address)) {
      return;
    }
    int ticket = enter();
    try {
      freeInsideGate(address);
    } finally {
      cache.gate.leave(ticket);
    }
  }

  @Override
  public void free(long[] addresses, int offset, int count) {
    int ticket = enter();
    try {
      Failures failures = new Failures();
      for (int i = offset; i < offset + count; i++) {
        long address = addresses[i];
        if (!freeHit(address)) {
          failures.attempt(() -> freeInsideGate(address));
        }
      }
      failures.rethrow();
    } finally {
      cache.gate.leave(ticket);
    }
  }

  private boolean freeHit(long address) {
    Slab slab = space.slabAt(address);
    return slab != null && cache.freeHit(slab, address);
  }

  private void freeInsideGate(long address) {
    if (address == 0 || cache.isClosing()) {
      return;
    }
    Slab slab = space.slabAt(address);
    if (slab == null || slab.cache != cache || !heap.slowPaths.free(slab, address)) {
      throw heap.faults.badAddress(this, "free", address);
    }
  }

  @Override
  public boolean isDebugged() {
    return cache.checker != null;
  }

  @Override
  public void shrink() {
    int ticket = enter();
    try {
      if (!cache.isClosing()) {
        cache.resources.purgeAfter(() -> heap.reclaim.drain(cache));
      }
    } finally {
      cache.gate.leave(ticket);
    }
  }

  @Override
  public Counters stats(int node) {
    int ticket = enter();
    try {
      return cache.stats(node);
    } finally {
      cache.gate.leave(ticket);
    }
  }

  CacheRow row() {
    Geometry geometry = cache.geometry;
    return new CacheRow(
        spec.name(),
        cache.serial,
        spec.size(),
        geometry.stride(),
        geometry.align(),
        geometry.capacity(),
        geometry.slabBytes(),
        cache.stats(HeapEngine.ANY_NODE));
  }

  @Override
  public boolean isOpen() {
    return open;
  }

  void markClosed() {
    open = false;
  }

  @Override
  public void close() {
    if (!open || !heap.closeCache(this)) {
      throw Errors.closedCache(spec.name());
    }
  }

  /** A closed alias lets in only the destructors that its own close runs. */
  private int enter() {
    int ticket = cache.gate.tryEnter();
    if (ticket != Gate.SHUT) {
      if (open || cache.isClosing()) {
        return ticket;
      }
      cache.gate.leave(ticket);
    }
    throw Errors.closedCache(spec.name());
  }
}

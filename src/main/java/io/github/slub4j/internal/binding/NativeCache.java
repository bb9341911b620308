package io.github.slub4j.internal.binding;

import io.github.slub4j.internal.batch.Batches;
import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.report.Errors;
import org.jspecify.annotations.Nullable;

/**
 * A cache of the C core. Its hits are safe as {@link NativeHeap}'s are, and it keeps that alive.
 */
final class NativeCache implements CacheEngine {
  private static final int SLUB_NO_MERGE = 0x1;
  private static final int SLUB_CACHE_ALIGN = 0x2;
  private static final int SLUB_ON_NODE = 0x4;

  private final NativeHeap owner;
  private final CacheSpec spec;
  private final Gate gate;
  private final long upcalls;
  private final long cache;
  private final boolean debugged;
  private volatile boolean open = true;

  /** Null until asked for. Under this object's monitor. */
  private @Nullable Batches batches;

  NativeCache(NativeHeap owner, long heap, CacheSpec spec) {
    this.owner = owner;
    this.spec = spec;
    this.gate = new Gate(spec.name());
    this.upcalls = Natives.upcallsCreate(spec.construct(), spec.destruct(), spec.reclaim(), null);
    long created = 0;
    try {
      created = create(heap, spec, upcalls);
      if (created == 0 && Disposal.recoverAddressSpace()) {
        created = create(heap, spec, upcalls);
      }
    } finally {
      if (created == 0) {
        Natives.upcallsDelete(upcalls);
      }
    }
    if (created == 0) {
      throw NativeHeap.noMemoryFor("cache " + Errors.quote(spec.name()));
    }
    this.cache = created;
    this.debugged = Natives.cacheIsChecked(created);
  }

  private static long create(long heap, CacheSpec spec, long upcalls) {
    boolean onNode = spec.node() != HeapEngine.ANY_NODE;
    int flags =
        (spec.mergeable() ? 0 : SLUB_NO_MERGE)
            | (spec.cacheLineAligned() ? SLUB_CACHE_ALIGN : 0)
            | (onNode ? SLUB_ON_NODE : 0);
    return Natives.cacheCreate(
        heap,
        Natives.terminated(spec.name()),
        spec.size(),
        spec.align(),
        spec.limit(),
        flags,
        onNode ? spec.node() : 0,
        upcalls);
  }

  @Override
  public long hitHandle() {
    return cache;
  }

  @Override
  public synchronized Batches batches() {
    if (batches == null) {
      batches = open ? NativeBatches.open(owner, gate, cache) : Batches.NONE;
    }
    return batches;
  }

  @Override
  public long allocate() {
    return allocateOnNode(HeapEngine.ANY_NODE);
  }

  @Override
  public boolean allocate(long[] addresses, int offset, int count) {
    int ticket = gate.enter();
    try {
      return Natives.cacheAllocBulk(cache, addresses, offset, count)
          || (recover(count) && Natives.cacheAllocBulk(cache, addresses, offset, count));
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public long allocateOnNode(int node) {
    int ticket = gate.enter();
    try {
      long object = Natives.cacheAlloc(cache, node);
      return object == 0 && recover(1) ? Natives.cacheAlloc(cache, node) : object;
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public void free(long address) {
    int ticket = gate.enter();
    try {
      Natives.cacheFree(cache, address);
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public void free(long[] addresses, int offset, int count) {
    int ticket = gate.enter();
    try {
      Natives.cacheFreeBulk(cache, addresses, offset, count);
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public boolean isDebugged() {
    return debugged;
  }

  @Override
  public void shrink() {
    int ticket = gate.enter();
    try {
      Natives.cacheShrink(cache);
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public Counters stats(int node) {
    int ticket = gate.enter();
    try {
      owner.batches.run();
      return Counters.of(Natives.cacheStats(cache, node), 0);
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public boolean isOpen() {
    return open;
  }

  @Override
  public void close() {
    try {
      if (!open || !owner.closeCache(this)) {
        throw Errors.closedCache(spec.name());
      }
    } finally {
      // A closing heap reports all its caches together.
      if (owner.isOpen()) {
        owner.reportLeaks();
      }
    }
  }

  /** Called once, by the heap. */
  void release(Disposal disposal) {
    open = false;
    try {
      owner.batches.close(batches());
    } finally {
      shutAndRelease(disposal);
    }
  }

  private void shutAndRelease(Disposal disposal) {
    gate.shut();
    try {
      Natives.cacheClose(cache);
    } finally {
      gate.seal();
      Natives.upcallsDelete(upcalls);
      disposal.add(this, cache);
    }
  }

  private boolean recover(int count) {
    return spec.limit() == 0 && owner.recover(spec.size() * count);
  }
}

package io.github.slub4j.internal.binding;

import io.github.slub4j.internal.engine.BatchSource;
import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheShape;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Failures;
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

  private static final Gate.Free<NativeCache> FREE =
      (owner, object) -> Natives.cacheFree(owner.cache, object);

  /** A thread is closing it. Set under the heap's monitor, and cleared by that thread. */
  volatile boolean closing;

  private final NativeHeap owner;
  private final CacheSpec spec;
  private final Gate gate;
  private final long front;

  // Set by create. The close clears the upcalls.
  private long upcalls;
  private long cache;
  private CacheShape shape = new CacheShape(0, 1, 0);
  private @Nullable BatchSource batchSource;

  private volatile boolean open = true;

  /** What the close has done so far. */
  private boolean released;

  NativeCache(NativeHeap owner, CacheSpec spec) {
    this.owner = owner;
    this.spec = spec;
    this.gate = new Gate("Cache", spec.name());
    this.front = Natives.frontCreate(this);
  }

  /** Called once it is among the heap's caches, so that the heap closes whatever this has made. */
  void create() {
    upcalls = Natives.upcallsCreate(spec.construct(), spec.destruct(), null, null);
    if ((cache = tryCreate()) == 0
        && (!owner.disposal.disposeAll() || (cache = tryCreate()) == 0)) {
      throw NativeHeap.noMemoryFor(
          "cache " + Errors.quote(spec.name()), ", and that under 65,535 caches are open");
    }
    long[] layout = Natives.cacheLayout(cache);
    shape = new CacheShape(layout[5], layout[6], layout[7]);
    batchSource = NativeBatches.of(owner, gate, cache, layout);
  }

  private long tryCreate() {
    boolean onNode = spec.node() != HeapEngine.ANY_NODE;
    int flags =
        (spec.mergeable() ? 0 : SLUB_NO_MERGE)
            | (spec.cacheLineAligned() ? SLUB_CACHE_ALIGN : 0)
            | (onNode ? SLUB_ON_NODE : 0);
    return Natives.cacheCreate(
        owner.heap,
        Natives.terminated(spec.name()),
        spec.size(),
        spec.align(),
        spec.limit(),
        flags,
        onNode ? spec.node() : 0,
        upcalls,
        front);
  }

  @Override
  public long front() {
    return front;
  }

  @Override
  public @Nullable BatchSource batchSource() {
    return batchSource;
  }

  @Override
  public Gate gate() {
    return gate;
  }

  @Override
  public CacheSpec spec() {
    return spec;
  }

  @Override
  public CacheShape shape() {
    return shape;
  }

  @Override
  public long allocate(int node, long size) {
    return gate.take(() -> Natives.cacheAlloc(cache, node, size));
  }

  @Override
  public boolean allocate(long[] addresses, int offset, int count) {
    return gate.take(() -> Natives.cacheAllocBulk(cache, addresses, offset, count) ? 1 : 0) != 0;
  }

  @Override
  public boolean hasRoom(int count) {
    return gate.call(() -> Natives.cacheHasRoom(cache, count));
  }

  @Override
  public @Nullable Throwable free(long address) {
    return gate.free(FREE, this, address);
  }

  @Override
  public @Nullable Throwable free(long[] addresses, int offset, int count) {
    return gate.<@Nullable Throwable>call(
        () -> Natives.cacheFreeBulk(cache, addresses, offset, count));
  }

  @Override
  public long relocate(long address) {
    return gate.take(() -> Natives.cacheRelocate(cache, address));
  }

  @Override
  public int letters() {
    return gate.call(() -> Natives.cacheLetters(cache));
  }

  @Override
  public void shrink() {
    gate.run(() -> Natives.cacheShrink(cache));
  }

  @Override
  public Counters stats(int node) {
    return Counters.of(gate.call(() -> Natives.cacheStats(cache, node)), 0);
  }

  @Override
  public boolean isOpen() {
    return open;
  }

  @Override
  public void close() {
    Failures failures = new Failures();
    if (!owner.closeCache(this, failures)) {
      throw Errors.closedCache(spec.name());
    }
    // A closing heap reports all its caches together.
    if (owner.isOpen()) {
      failures.attempt(owner::reportLeaks);
    }
    failures.rethrow();
  }

  /** For the one thread that is closing it. If an {@code Error} strikes, it may be called again. */
  void release(Failures failures) {
    open = false;
    if (cache != 0 && !released) {
      Throwable failure;
      Counters stats;
      try {
        gate.shut();
        stats = Counters.of(Natives.cacheStats(cache, HeapEngine.ANY_NODE), 0);
        failure = Natives.cacheClose(cache, front);
        released = true;
      } finally {
        gate.closer = null;
      }
      owner.disposal.add(cache, stats.liveObjects() == 0 ? 0 : stats.heldBytes());
      failures.add(failure);
    }
    if (upcalls != 0) {
      Natives.upcallsDelete(upcalls);
      upcalls = 0;
    }
  }
}

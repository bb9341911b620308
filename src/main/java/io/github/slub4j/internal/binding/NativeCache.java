package io.github.slub4j.internal.binding;

import io.github.slub4j.internal.batch.Batches;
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

  private volatile boolean open = true;

  /** What the close has done so far. */
  private boolean released;

  /** Null until asked for. Under this object's monitor. */
  private @Nullable Batches batches;

  NativeCache(NativeHeap owner, CacheSpec spec) {
    this.owner = owner;
    this.spec = spec;
    this.gate = new Gate(spec.name());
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
    shape = CacheLayout.of(cache).shape();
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
  public long hitHandle() {
    return front;
  }

  @Override
  public synchronized Batches batches() {
    if (batches == null) {
      batches = open && cache != 0 ? NativeBatches.open(owner, gate, cache) : Batches.NONE;
    }
    return batches;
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
  public long allocate() {
    return allocate(HeapEngine.ANY_NODE, spec.size());
  }

  @Override
  public long allocate(int node, long size) {
    Gate.Pass pass = gate.enter();
    try {
      owner.strays.freeAll();
      long object = Natives.cacheAlloc(cache, node, size);
      return object == 0 && recover() ? Natives.cacheAlloc(cache, node, size) : object;
    } finally {
      pass.held = false;
    }
  }

  @Override
  public boolean allocate(long[] addresses, int offset, int count) {
    Gate.Pass pass = gate.enter();
    try {
      owner.strays.freeAll();
      return Natives.cacheAllocBulk(cache, addresses, offset, count)
          || (recover() && Natives.cacheAllocBulk(cache, addresses, offset, count));
    } finally {
      pass.held = false;
    }
  }

  @Override
  public boolean hasRoom(int count) {
    Gate.Pass pass = gate.enter();
    try {
      return Natives.cacheHasRoom(cache, count);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public @Nullable Throwable free(long address) {
    Gate.Pass pass = gate.enter();
    try {
      return Natives.cacheFree(cache, address);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public @Nullable Throwable free(long[] addresses, int offset, int count) {
    Gate.Pass pass = gate.enter();
    try {
      return Natives.cacheFreeBulk(cache, addresses, offset, count);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public long relocate(long address) {
    Gate.Pass pass = gate.enter();
    try {
      return Natives.cacheRelocate(cache, address);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public int letters() {
    Gate.Pass pass = gate.enter();
    try {
      return Natives.cacheLetters(cache);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public void shrink() {
    Gate.Pass pass = gate.enter();
    try {
      owner.strays.freeAll();
      Natives.cacheShrink(cache);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public Counters stats(int node) {
    Gate.Pass pass = gate.enter();
    try {
      owner.strays.freeAll();
      if (spec.mergeable()) {
        owner.batches.run(); // the others of its group have batches of their own
      } else {
        owner.batches.drain(batches());
      }
      return Counters.of(Natives.cacheStats(cache, node), 0);
    } finally {
      pass.held = false;
    }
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

  private boolean recover() {
    return spec.limit() == 0 && owner.recover();
  }

  /** For the one thread that is closing it. If an {@code Error} strikes, it may be called again. */
  void release(Failures failures) {
    if (cache != 0 && !released) {
      owner.strays.freeAll();
    }
    open = false;
    if (cache != 0 && !released) {
      owner.batches.close(batches());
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

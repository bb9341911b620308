package io.github.slub4j.internal.binding;

import io.github.slub4j.internal.batch.Batches;
import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Marks;
import io.github.slub4j.internal.engine.Strays;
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
  private final Strays strays = new Strays();
  private final long front;

  // Set by create. The close clears the upcalls.
  private long upcalls;
  private long cache;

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
    upcalls = Natives.upcallsCreate(spec.construct(), spec.destruct(), spec.reclaim(), null);
    if ((cache = tryCreate()) == 0
        && (!owner.disposal.disposeAll() || (cache = tryCreate()) == 0)) {
      throw NativeHeap.noMemoryFor(
          "cache " + Errors.quote(spec.name()), ", and that under 65,535 caches are open");
    }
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
  public long allocate() {
    return allocateOnNode(HeapEngine.ANY_NODE);
  }

  @Override
  public boolean allocate(long[] addresses, int offset, int count, boolean marked) {
    Gate.Pass pass = gate.enter();
    try {
      freeStrays();
      for (int round = 0;
          !Natives.cacheAllocBulk(cache, addresses, offset, count, marked);
          round++) {
        // Marked objects are only a stock, which is not worth an eviction.
        if (marked || !recover(count, round)) {
          return false;
        }
      }
      return true;
    } finally {
      pass.held = false;
    }
  }

  @Override
  public long allocateOnNode(int node) {
    Gate.Pass pass = gate.enter();
    try {
      freeStrays();
      long object = Natives.cacheAlloc(cache, node);
      for (int round = 0; object == 0 && recover(1, round); round++) {
        object = Natives.cacheAlloc(cache, node);
      }
      return object;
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
  public @Nullable Marks marks() {
    Gate.Pass pass = gate.enter();
    try {
      long[] layout = Natives.batchLayout(cache);
      // The links of a checked cache lie off the slab too.
      return layout[3] < 0 ? null : new NativeMarks(owner.windows, layout[2], layout[3]);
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
  public Strays strays() {
    return strays;
  }

  /** Frees the strays, unless the cache has closed. */
  void freeStrays() {
    Gate.Pass pass = strays.list == null ? null : gate.tryEnter();
    if (pass != null) {
      try {
        strays.freeAll(address -> Natives.cacheFree(cache, address));
      } finally {
        pass.held = false;
      }
    }
  }

  @Override
  public void shrink() {
    Gate.Pass pass = gate.enter();
    try {
      freeStrays();
      Natives.cacheShrink(cache);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public Counters stats(int node) {
    Gate.Pass pass = gate.enter();
    try {
      freeStrays();
      owner.batches.run();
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

  private boolean recover(int count, int round) {
    return (spec.limit() == 0
            || (owner.pressure().hasCallback() && Natives.cacheHasRoom(cache, count)))
        && owner.recover(spec.size() * count, round);
  }

  /** For the one thread that is closing it. If an {@code Error} strikes, it may be called again. */
  void release(Failures failures) {
    open = false;
    if (cache != 0 && !released) {
      freeStrays();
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

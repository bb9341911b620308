package io.github.slub4j.internal.binding;

import io.github.slub4j.CpuMode;
import io.github.slub4j.HeapCorruptionException;
import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.internal.engine.BatchSource;
import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheRow;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Classes;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.engine.Traits;
import io.github.slub4j.internal.memory.Pointers;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.report.Errors;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A heap of the C core. Hits pass no gate: a close cuts their front off, and waits for those in
 * progress before it frees what they read.
 */
public final class NativeHeap implements HeapEngine {

  private static final Gate.Free<NativeHeap> FREE =
      (owner, block) -> Natives.heapFree(owner.heap, block);

  final long heap;
  final Disposal disposal = new Disposal();

  private final long front = Natives.frontCreate(this);
  private final long upcalls;
  private final Traits traits;
  private final Gate gate = new Gate("Heap", null);
  private final NativeSites sites = new NativeSites();
  private final NativeCaches caches = new NativeCaches(this);
  private final NativeWindows windows;

  /** Changed under this object's monitor. */
  private volatile boolean open = true;

  private volatile @Nullable Consumer<List<SiteRow>> onLeak;

  private volatile Runnable drainBatches = () -> {};

  /** A thread is closing it, or has done so. */
  private volatile boolean closing;

  /** How many of the steps in {@link #release} are done. */
  private int released;

  public NativeHeap(String options) {
    byte[] text = Natives.terminated(options);
    byte[] problem = Natives.optionsCheck(text);
    if (problem != null) {
      throw new IllegalArgumentException(Natives.text(problem));
    }
    Hits.link(false);
    Classes.initialize(Tags.class, Window.class, Pointers.class, NativeCache.class);
    this.upcalls = Natives.upcallsCreate(null, null, sites, () -> drainBatches.run());
    this.heap = Natives.heapCreate(text, upcalls, front);
    if (heap == 0) {
      Natives.upcallsDelete(upcalls);
      throw noMemoryFor("a heap", "");
    }
    long[] v = Natives.heapTraits(heap);
    CpuMode cpuMode = v[5] != 0 ? CpuMode.RSEQ : CpuMode.LOCKED;
    this.traits =
        new Traits(
            Math.max(v[0], 0),
            v[1],
            v[2],
            v[6],
            Natives.text(Natives.heapFolder(heap)),
            v[7],
            v[3] != 0,
            v[4] != 0,
            cpuMode,
            Hits.binding());
    this.windows = new NativeWindows(heap, gate);
  }

  @Override
  public Traits traits() {
    return traits;
  }

  @Override
  public long front() {
    return front;
  }

  @Override
  public Gate gate() {
    return gate;
  }

  @Override
  public @Nullable BatchSource batchSource(int size) {
    return gate.<@Nullable BatchSource>call(
        () -> {
          long cache = Natives.heapClass(heap, size);
          return cache == 0
              ? null
              : NativeBatches.of(this, gate, cache, Natives.cacheLayout(cache));
        });
  }

  @Override
  public void onSuspicion(Runnable drain) {
    drainBatches = drain;
  }

  @Override
  public void requestDecay() {
    gate.test(
        () -> {
          Natives.heapRequestDecay(heap);
          return true;
        });
  }

  /** Addresses do not count against a limit. */
  @Override
  public boolean disposeOfClosed() {
    return disposal.hasAny()
        && (traits.limit() == 0 || heldBytes() <= traits.limit() / 2)
        && gate.test(disposal::disposeAll);
  }

  @Override
  public long allocate(long size, long align, int node, boolean zeroed) {
    return gate.take(() -> Natives.heapAlloc(heap, size, align, node, zeroed));
  }

  @Override
  public @Nullable Throwable free(long address) {
    return gate.free(FREE, this, address);
  }

  @Override
  public long reallocate(long address, long size) {
    return gate.take(() -> Natives.heapRealloc(heap, address, size));
  }

  @Override
  public long relocate(long address) {
    return gate.take(() -> Natives.heapRelocate(heap, address));
  }

  @Override
  public long usableSize(long address) {
    return gate.take(() -> Natives.heapUsableSize(heap, address));
  }

  @Override
  public Window window(long address, int length) {
    return windows.find(address, length);
  }

  @Override
  public CacheEngine createCache(CacheSpec spec) {
    Hits.link(true);
    return gate.call(() -> caches.create(spec));
  }

  @Override
  public long trim() {
    return gate.take(() -> Natives.heapTrim(heap));
  }

  @Override
  public void validate() {
    byte[] problem = gate.<byte @Nullable []>call(() -> Natives.heapValidate(heap));
    if (problem != null) {
      throw new HeapCorruptionException(Natives.text(problem));
    }
  }

  @Override
  public Counters stats(int node) {
    return Counters.of(gate.call(() -> Natives.heapStats(heap, node)), 0);
  }

  @Override
  public long heldBytes() {
    return gate.take(() -> Natives.heapHeld(heap));
  }

  @Override
  public int cacheCount() {
    return caches.count();
  }

  @Override
  public long residentBytes() {
    return gate.take(() -> Natives.heapResident(heap));
  }

  @Override
  public List<CacheRow> caches() {
    return gate.call(() -> NativeRegistry.read(heap));
  }

  @Override
  public String slabinfo() {
    return Natives.text(gate.call(() -> Natives.heapSlabinfo(heap)));
  }

  @Override
  public List<SiteRow> liveSites(boolean withFreed) {
    return NativeSites.read(gate.call(() -> Natives.heapLiveSites(heap, withFreed)));
  }

  @Override
  public void setSampling(long interval) {
    if (!gate.call(() -> Natives.heapSample(heap, interval))) {
      throw noMemoryFor("the table of samples", "");
    }
  }

  @Override
  public void onLeak(Consumer<List<SiteRow>> listener) {
    onLeak = listener;
  }

  @Override
  public int[] nodes() {
    return gate.call(() -> Natives.heapNodes(heap));
  }

  @Override
  public boolean isOpen() {
    return open;
  }

  @Override
  public void close() {
    Failures failures = new Failures();
    synchronized (this) {
      if (closing) {
        throw Errors.closedHeap();
      }
      closing = true;
    }
    try {
      release(failures);
    } catch (Throwable cutShort) {
      closing = false;
      throw cutShort;
    } finally {
      gate.closer = null;
    }
    failures.attempt(this::reportLeaks);
    failures.rethrow();
  }

  private void release(Failures failures) {
    if (released == 0) {
      synchronized (this) {
        open = false;
      }
      // The gate stays open for the destructors, which may use the heap and its older caches.
      caches.releaseAll(failures);
      gate.shut();
      caches.releaseAll(failures); // those that another thread began to close, and could not
      gate.closer = null;
      windows.clear();
      Throwable failure = Natives.heapClose(heap, front);
      released++;
      failures.add(failure);
    }
    if (released == 1) {
      Natives.upcallsDelete(upcalls);
      released++;
    }
    Hits.await();
    Natives.heapDispose(heap);
  }

  /** As {@link NativeCaches#release}, but inside the gate, so that the heap's close waits. */
  boolean closeCache(NativeCache cache, Failures failures) {
    return gate.test(
        () -> {
          boolean closed = caches.release(cache, failures);
          disposal.keepWithinBounds();
          return closed;
        });
  }

  /** Outside every gate, since the listener is the user's code. */
  void reportLeaks() {
    List<SiteRow> leaks = sites.takeLeaks();
    Consumer<List<SiteRow>> listener = onLeak;
    if (listener != null && !leaks.isEmpty()) {
      listener.accept(leaks);
    }
  }

  static OutOfSlabMemoryException noMemoryFor(String what, String more) {
    return new OutOfSlabMemoryException(
        "Cannot create "
            + what
            + ": the system gave no more memory. Check ulimit -v and vm.overcommit_memory"
            + more
            + ".");
  }
}

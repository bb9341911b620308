package io.github.slub4j.internal.binding;

import io.github.slub4j.Binding;
import io.github.slub4j.CpuMode;
import io.github.slub4j.HeapCorruptionException;
import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.internal.batch.BatchRegistry;
import io.github.slub4j.internal.batch.Batches;
import io.github.slub4j.internal.batch.VirtualThreads;
import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheRow;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Classes;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Keepers;
import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.engine.Strays;
import io.github.slub4j.internal.memory.Pointers;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.report.Errors;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A heap of the C core. Hits pass no gate: a close cuts their front off, and waits for those in
 * progress before it frees what they read.
 */
public final class NativeHeap implements HeapEngine {

  final long heap;
  final BatchRegistry batches = NativeBatches.newRegistry();
  final Disposal disposal = new Disposal();
  final NativeWindows windows;

  private final long front = Natives.frontCreate(this);
  private final long upcalls;
  private final NativeSites sites = new NativeSites();
  private final Gate gate = new Gate(null);
  final Strays strays = new Strays();
  private final Keepers keepers = new Keepers();
  private final long limit;
  private final CpuMode cpuMode;
  private final boolean failsOnPurpose;
  private final boolean reportsLeaks;
  private final long sampleBytes;

  private final NativeCaches caches = new NativeCaches(this);

  /** By the address of the size class. This object's monitor guards it, and changes to the next. */
  private final Map<Long, Batches> classBatches = new HashMap<>();

  private volatile boolean open = true;
  private volatile @Nullable Consumer<List<SiteRow>> onLeak;

  /** A thread is closing it, or has done so. */
  private volatile boolean closing;

  /** How many of the steps in {@link #release} are done. */
  private int released;

  /** The core asks for the keepers. Under their monitor. */
  private boolean watched;

  public NativeHeap(String options) {
    byte[] text = Natives.terminated(options);
    byte[] problem = Natives.optionsCheck(text);
    if (problem != null) {
      throw new IllegalArgumentException(Natives.text(problem));
    }
    Hits.link(false);
    Classes.initialize(VirtualThreads.class, Tags.class, Window.class, Pointers.class);
    this.upcalls = Natives.upcallsCreate(null, null, new Drain(), sites);
    this.heap = Natives.heapCreate(text, upcalls, front);
    if (heap == 0) {
      Natives.upcallsDelete(upcalls);
      throw noMemoryFor("a heap", "");
    }
    this.limit = Natives.heapLimit(heap);
    this.cpuMode = Natives.heapUsesRseq(heap) ? CpuMode.RSEQ : CpuMode.LOCKED;
    this.failsOnPurpose = Natives.heapFails(heap);
    this.reportsLeaks = Natives.heapReportsLeaks(heap);
    this.sampleBytes = Natives.heapSample(heap);
    this.windows = new NativeWindows(heap, gate);
  }

  /** What the core calls in decay, in trim and before a refusal, while Java keeps objects. */
  private final class Drain implements Runnable {
    @Override
    public void run() {
      keepers.collectUnlessPinned();
      synchronized (keepers) {
        if (watched && keepers.isEmpty()) {
          watched = false;
          Natives.heapWatch(heap, false);
        }
      }
      batches.run();
    }
  }

  @Override
  public long hitHandle() {
    return front;
  }

  @Override
  public Strays strays() {
    return strays;
  }

  @Override
  public Keepers keepers() {
    return keepers;
  }

  @Override
  public Gate gate() {
    return gate;
  }

  @Override
  public void watchKeepers() {
    Gate.Pass pass = gate.enter();
    try {
      synchronized (keepers) {
        if (!watched) {
          Natives.heapWatch(heap, true);
          watched = true;
        }
      }
      Natives.heapRequestDecay(heap);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public Batches batches(int size) {
    Gate.Pass pass = gate.enter();
    try {
      long cache = Natives.heapClass(heap, size);
      synchronized (this) {
        if (cache == 0 || !open) {
          return Batches.NONE;
        }
        if (!classBatches.containsKey(cache)) {
          classBatches.put(cache, NativeBatches.open(this, gate, cache));
        }
        return classBatches.getOrDefault(cache, Batches.NONE);
      }
    } finally {
      pass.held = false;
    }
  }

  @Override
  public long allocate(long size) {
    return allocate(size, 0, ANY_NODE, false);
  }

  @Override
  public long allocate(long size, long align, int node, boolean zeroed) {
    Gate.Pass pass = gate.enter();
    try {
      strays.freeAll();
      long block = Natives.heapAlloc(heap, size, align, node, zeroed);
      return block == 0 && recover() ? Natives.heapAlloc(heap, size, align, node, zeroed) : block;
    } finally {
      pass.held = false;
    }
  }

  @Override
  public @Nullable Throwable free(long address) {
    Gate.Pass pass = gate.enter();
    try {
      return Natives.heapFree(heap, address);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public long reallocate(long address, long size) {
    Gate.Pass pass = gate.enter();
    try {
      long block = Natives.heapRealloc(heap, address, size);
      return block == 0 && recover() ? Natives.heapRealloc(heap, address, size) : block;
    } finally {
      pass.held = false;
    }
  }

  @Override
  public long relocate(long address) {
    Gate.Pass pass = gate.enter();
    try {
      return Natives.heapRelocate(heap, address);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public long sampleBytes() {
    return sampleBytes;
  }

  @Override
  public boolean reportsLeaks() {
    return reportsLeaks;
  }

  @Override
  public long usableSize(long address) {
    Gate.Pass pass = gate.enter();
    try {
      if (address == 0) {
        throw new IllegalArgumentException("The address 0 is not a block of this heap.");
      }
      return Natives.heapUsableSize(heap, address);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public Window window(long address, int length) {
    return windows.find(address, length);
  }

  @Override
  public CacheEngine createCache(CacheSpec spec) {
    Hits.link(true);
    Gate.Pass pass = gate.enter();
    try {
      return caches.create(spec);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public long trim() {
    keepers.catchUp();
    return exactly(() -> Natives.heapTrim(heap));
  }

  @Override
  public void validate() {
    byte[] problem = this.<byte @Nullable []>exactly(() -> Natives.heapValidate(heap));
    if (problem != null) {
      throw new HeapCorruptionException(Natives.text(problem));
    }
  }

  @Override
  public Counters stats(int node) {
    if (node != ANY_NODE) {
      return exactly(() -> Counters.of(Natives.heapStats(heap, node), 0));
    }
    // Monitors poll the sum, so it alone is had without a drain.
    return inside(
        () -> {
          strays.freeAll();
          BatchRegistry.Held held = batches.held();
          return Counters.of(Natives.heapStats(heap, node), 0)
              .withCached(held.objects(), held.bytes());
        });
  }

  @Override
  public long heldBytes() {
    return inside(() -> Natives.heapHeld(heap));
  }

  @Override
  public int cacheCount() {
    return caches.count();
  }

  @Override
  public long residentBytes() {
    return inside(() -> Natives.heapResident(heap));
  }

  @Override
  public List<CacheRow> caches() {
    return exactly(() -> NativeRegistry.read(heap));
  }

  @Override
  public String slabinfo() {
    return exactly(() -> Natives.text(Natives.heapSlabinfo(heap)));
  }

  @Override
  public List<SiteRow> liveSites() {
    return exactly(() -> NativeSites.read(Natives.heapLiveSites(heap)));
  }

  /** For a look at the heap in which strays and batches must not show. */
  private <T extends @Nullable Object> T exactly(Supplier<T> look) {
    return inside(
        () -> {
          strays.freeAll();
          batches.run();
          return look.get();
        });
  }

  private <T extends @Nullable Object> T inside(Supplier<T> work) {
    Gate.Pass pass = gate.enter();
    try {
      return work.get();
    } finally {
      pass.held = false;
    }
  }

  @Override
  public void onLeak(Consumer<List<SiteRow>> listener) {
    onLeak = listener;
  }

  @Override
  public boolean failsOnPurpose() {
    return failsOnPurpose;
  }

  @Override
  public int[] nodes() {
    Gate.Pass pass = gate.enter();
    try {
      return Natives.heapNodes(heap);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public boolean hasPointers() {
    return true;
  }

  @Override
  public Binding binding() {
    return Hits.binding();
  }

  @Override
  public CpuMode cpuMode() {
    return cpuMode;
  }

  @Override
  public long limit() {
    return limit;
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
      strays.freeAll();
      batches.closeAll();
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
    Gate.Pass pass = gate.tryEnter();
    if (pass == null) {
      return false;
    }
    try {
      boolean closed = caches.release(cache, failures);
      disposal.keepWithinBounds();
      return closed;
    } finally {
      pass.held = false;
    }
  }

  /** Outside every gate, since the listener is the user's code. */
  void reportLeaks() {
    List<SiteRow> leaks = sites.takeLeaks();
    Consumer<List<SiteRow>> listener = onLeak;
    if (listener != null && !leaks.isEmpty()) {
      listener.accept(leaks);
    }
  }

  /** After a refusal, inside a gate: whether it is worth asking again. */
  boolean recover() {
    // Closed caches keep only addresses, which do not count against a limit.
    return !failsOnPurpose
        && (strays.freeAll() || (disposal.hasAny() && !isNearLimit() && disposal.disposeAll()));
  }

  private boolean isNearLimit() {
    return limit != 0 && Natives.heapHeld(heap) > limit / 2;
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

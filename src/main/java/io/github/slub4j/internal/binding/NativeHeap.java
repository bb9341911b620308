package io.github.slub4j.internal.binding;

import io.github.slub4j.Binding;
import io.github.slub4j.CpuMode;
import io.github.slub4j.HeapCorruptionException;
import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.internal.batch.BatchRegistry;
import io.github.slub4j.internal.batch.Batches;
import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheRow;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.report.Errors;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A heap of the C core. Hits pass no gate: they are safe until the heap is disposed of, which waits
 * for this object to become unreachable.
 */
public final class NativeHeap implements HeapEngine {
  /** More than the slab of any small block: a heap this far below its limit is not held by it. */
  private static final long LIMIT_MARGIN = 4L << 20;

  final BatchRegistry batches;

  private final long heap;
  private final long upcalls;
  private final long limit;
  private final CpuMode cpuMode;
  private final boolean failsOnPurpose;
  private final NativeSites sites;
  private final Gate gate = new Gate(null);
  private final NativeWindows windows;
  private final Disposal disposal = new Disposal();

  /** Oldest first. Its monitor guards it, and the change of {@code open}. */
  private final Set<NativeCache> caches = new LinkedHashSet<>();

  /** By the address of the size class. Under the same monitor. */
  private final Map<Long, Batches> classBatches = new HashMap<>();

  private volatile boolean open = true;
  private volatile @Nullable Consumer<List<SiteRow>> onLeak;

  private NativeHeap(long heap, long upcalls, NativeSites sites, BatchRegistry batches) {
    this.batches = batches;
    this.heap = heap;
    this.upcalls = upcalls;
    this.limit = Natives.heapLimit(heap);
    this.cpuMode = Natives.heapUsesRseq(heap) ? CpuMode.RSEQ : CpuMode.LOCKED;
    this.failsOnPurpose = Natives.heapFails(heap);
    this.sites = sites;
    this.windows = new NativeWindows(heap, gate);
  }

  public static NativeHeap open(String options) {
    byte[] text = Natives.terminated(options);
    byte[] problem = Natives.optionsCheck(text);
    if (problem != null) {
      throw new IllegalArgumentException(Natives.text(problem));
    }
    NativeSites sites = new NativeSites();
    BatchRegistry batches = NativeBatches.newRegistry();
    long upcalls = Natives.upcallsCreate(null, null, batches, sites);
    long heap = Natives.heapCreate(text, upcalls);
    if (heap == 0 && Disposal.recoverAddressSpace()) {
      heap = Natives.heapCreate(text, upcalls);
    }
    if (heap == 0) {
      Natives.upcallsDelete(upcalls);
      throw noMemoryFor("a heap");
    }
    return new NativeHeap(heap, upcalls, sites, batches);
  }

  @Override
  public long hitHandle() {
    return heap;
  }

  @Override
  public Batches batches(int size) {
    int ticket = gate.enter();
    try {
      long cache = Natives.heapClass(heap, size);
      synchronized (caches) {
        if (cache == 0 || !open) {
          return Batches.NONE;
        }
        if (!classBatches.containsKey(cache)) {
          classBatches.put(cache, NativeBatches.open(this, gate, cache));
        }
        return classBatches.getOrDefault(cache, Batches.NONE);
      }
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public long allocate(long size) {
    return allocate(size, 0, ANY_NODE, false);
  }

  @Override
  public long allocate(long size, long align, int node, boolean zeroed) {
    int ticket = gate.enter();
    try {
      long block = Natives.heapAlloc(heap, size, align, node, zeroed);
      return block == 0 && recover(size)
          ? Natives.heapAlloc(heap, size, align, node, zeroed)
          : block;
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public void free(long address) {
    int ticket = gate.enter();
    try {
      Natives.heapFree(heap, address);
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public long reallocate(long address, long size) {
    int ticket = gate.enter();
    try {
      long block = Natives.heapRealloc(heap, address, size);
      return block == 0 && recover(size) ? Natives.heapRealloc(heap, address, size) : block;
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public long usableSize(long address) {
    int ticket = gate.enter();
    try {
      if (address == 0) {
        throw new IllegalArgumentException("The address 0 is not a block of this heap.");
      }
      return Natives.heapUsableSize(heap, address);
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public Window window(long address, int length) {
    return windows.find(address, length);
  }

  @Override
  public CacheEngine createCache(CacheSpec spec) {
    int ticket = gate.enter();
    try {
      disposal.poll();
      synchronized (caches) {
        if (!open) {
          throw Errors.closedHeap();
        }
        NativeCache cache = new NativeCache(this, heap, spec);
        caches.add(cache);
        return cache;
      }
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public long trim() {
    int ticket = gate.enter();
    try {
      disposal.poll();
      return Natives.heapTrim(heap);
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public void validate() {
    int ticket = gate.enter();
    try {
      batches.run();
      byte[] problem = Natives.heapValidate(heap);
      if (problem != null) {
        throw new HeapCorruptionException(Natives.text(problem));
      }
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public Counters stats(int node) {
    int ticket = gate.enter();
    try {
      if (node != ANY_NODE) {
        batches.run();
        return Counters.of(Natives.heapStats(heap, node), 0);
      }
      // Monitors poll the sum, so it alone is had without a drain.
      BatchRegistry.Held held = batches.held();
      return Counters.of(Natives.heapStats(heap, node), 0).withCached(held.objects(), held.bytes());
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public long residentBytes() {
    int ticket = gate.enter();
    try {
      return Natives.heapResident(heap);
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public List<CacheRow> caches() {
    int ticket = gate.enter();
    try {
      batches.run();
      return NativeRegistry.read(heap);
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public String slabinfo() {
    int ticket = gate.enter();
    try {
      batches.run();
      return Natives.text(Natives.heapSlabinfo(heap));
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public List<SiteRow> liveSites() {
    int ticket = gate.enter();
    try {
      batches.run();
      return NativeSites.read(Natives.heapLiveSites(heap));
    } finally {
      gate.leave(ticket);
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
    int ticket = gate.enter();
    try {
      return Natives.heapNodes(heap);
    } finally {
      gate.leave(ticket);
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
    List<NativeCache> remaining;
    synchronized (caches) {
      if (!open) {
        throw Errors.closedHeap();
      }
      open = false;
      remaining = new ArrayList<>(caches);
    }
    // The gate stays open for the destructors, which may use the heap and its older caches.
    Throwable failure = null;
    for (int i = remaining.size() - 1; i >= 0; i--) {
      try {
        closeCache(remaining.get(i));
      } catch (RuntimeException | Error e) {
        if (failure == null) {
          failure = e;
        } else if (!failure.equals(e)) {
          failure.addSuppressed(e);
        }
      }
    }
    try {
      batches.closeAll();
    } catch (Error e) {
      failure = failure == null ? e : failure;
    }
    gate.shut();
    gate.seal();
    windows.clear();
    try {
      Natives.heapClose(heap, this);
    } finally {
      Natives.upcallsDelete(upcalls);
      Disposal.noteClosedHeap();
      reportLeaks();
    }
    if (failure instanceof RuntimeException e) {
      throw e;
    }
    if (failure instanceof Error e) {
      throw e;
    }
  }

  /** Returns false if another call was first. Inside the gate, so that the heap's close waits. */
  boolean closeCache(NativeCache cache) {
    int ticket = gate.enter();
    try {
      synchronized (caches) {
        if (!caches.remove(cache)) {
          return false;
        }
      }
      disposal.poll();
      cache.release(disposal);
      return true;
    } finally {
      gate.leave(ticket);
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
  boolean recover(long size) {
    boolean limited =
        limit != 0
            && Counters.of(Natives.heapStats(heap, ANY_NODE), 0).heldBytes() + size + LIMIT_MARGIN
                > limit;
    return !limited && !failsOnPurpose && Disposal.recoverAddressSpace();
  }

  static OutOfSlabMemoryException noMemoryFor(String what) {
    return new OutOfSlabMemoryException(
        "Cannot create "
            + what
            + ": the system gave no more memory. Check ulimit -v and vm.overcommit_memory.");
  }
}

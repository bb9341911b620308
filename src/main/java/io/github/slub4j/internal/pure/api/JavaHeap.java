package io.github.slub4j.internal.pure.api;

import io.github.slub4j.Binding;
import io.github.slub4j.CpuMode;
import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheRow;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Classes;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Letter;
import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.engine.Traits;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.memory.Zeroes;
import io.github.slub4j.internal.pure.alloc.Blocks;
import io.github.slub4j.internal.pure.alloc.CacheObjects;
import io.github.slub4j.internal.pure.alloc.LargeBlocks;
import io.github.slub4j.internal.pure.cache.Resources;
import io.github.slub4j.internal.pure.check.BadAddress;
import io.github.slub4j.internal.pure.heap.Heap;
import io.github.slub4j.internal.pure.heap.Repair;
import io.github.slub4j.internal.pure.lifecycle.Closer;
import io.github.slub4j.internal.pure.lifecycle.Registry;
import io.github.slub4j.internal.pure.options.Options;
import io.github.slub4j.internal.pure.os.JvmMachine;
import io.github.slub4j.internal.pure.os.Machine;
import io.github.slub4j.internal.pure.page.Reservation;
import io.github.slub4j.internal.pure.page.Run;
import io.github.slub4j.internal.pure.reclaim.Decay;
import io.github.slub4j.internal.pure.reclaim.Reclaim;
import io.github.slub4j.internal.pure.slab.Slab;
import io.github.slub4j.internal.pure.stats.Live;
import io.github.slub4j.internal.pure.stats.Slabinfo;
import io.github.slub4j.internal.pure.stats.Stats;
import io.github.slub4j.internal.pure.stats.Validate;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A heap of the Java engine. Hits pass no gate; all else does, so that a close can wait for it. */
public final class JavaHeap implements HeapEngine, Strays.Owner {
  /** The most that one direct buffer can hold, in whole aligned pages. */
  public static final long LARGEST_BLOCK = Reservation.LARGEST;

  static {
    Classes.initialize(Run.State.class, Slab.State.class, Zeroes.class);
  }

  final Heap heap;
  final Reclaim reclaim;
  final Decay decay;
  final CacheObjects objects;
  final BadAddress badAddress;
  final Closer closer;
  final Strays strays = new Strays();

  private final Traits traits;
  private final Resources resources;
  private final Registry registry;
  private final Blocks blocks;

  /** Opens a heap on this JVM. */
  public JavaHeap(String options) {
    this(options, new JvmMachine());
  }

  public JavaHeap(String options, Machine machine) {
    this.resources = new Resources(new Options(options), machine);
    this.heap = new Heap(resources);
    resources.lock.onTorn(new Repair(heap));
    this.badAddress = new BadAddress(heap);
    this.reclaim = new Reclaim(heap);
    this.decay = new Decay(heap);
    this.registry = new Registry(heap);
    this.closer = new Closer(heap, registry, decay);
    this.objects = new CacheObjects(heap, reclaim, decay, badAddress);
    this.blocks =
        new Blocks(heap, registry, objects, new LargeBlocks(resources, reclaim, decay), badAddress);
    Options read = resources.options;
    boolean fails = (read.debug.any() & Letter.FAIL) != 0;
    this.traits =
        new Traits(
            read.limit,
            read.decay,
            read.sample,
            read.seed,
            read.profileFolder(),
            read.profileEvery,
            read.leaks,
            fails,
            CpuMode.LOCKED,
            Binding.NONE);
  }

  @Override
  public Traits traits() {
    return traits;
  }

  @Override
  public long allocate(long size, long align, int node, boolean zeroed) {
    long block = align == 0 && node == ANY_NODE && !zeroed ? blocks.allocateHit(size) : 0;
    if (block != 0) {
      return block;
    }
    strays.freeAll();
    return heap.gate.take(() -> blocks.allocate(size, align, node, zeroed));
  }

  @Override
  public @Nullable Throwable free(long address) {
    return strays.free(this, address);
  }

  @Override
  public @Nullable Throwable freeNow(long address) {
    return blocks.freeHit(address)
        ? null
        : heap.gate.<@Nullable Throwable>call(() -> address == 0 ? null : blocks.free(address));
  }

  @Override
  public Gate gate() {
    return heap.gate;
  }

  @Override
  public long reallocate(long address, long size) {
    return heap.gate.take(() -> blocks.reallocate(address, size));
  }

  @Override
  public long relocate(long address) {
    return heap.gate.take(() -> address == 0 ? 0 : blocks.relocate(address));
  }

  @Override
  public long usableSize(long address) {
    return heap.gate.call(() -> blocks.sizeOf(address, "measure"));
  }

  @Override
  public Window window(long address, int length) {
    return heap.window(address, length);
  }

  @Override
  public CacheEngine createCache(CacheSpec spec) {
    return new JavaCache(this, registry.create(spec));
  }

  @Override
  public List<SiteRow> liveSites(boolean withFreed) {
    return look(() -> Live.inHeap(heap, withFreed));
  }

  @Override
  public void setSampling(long interval) {
    heap.gate.run(() -> resources.samples.setInterval(interval));
  }

  @Override
  public void onLeak(Consumer<List<SiteRow>> listener) {
    closer.onLeak(listener);
  }

  @Override
  public long trim() {
    return look(reclaim::trim);
  }

  @Override
  public void validate() {
    strays.freeAll();
    heap.gate.run(() -> Validate.heap(heap));
  }

  @Override
  public Counters stats(int node) {
    return look(() -> Stats.of(heap, node));
  }

  @Override
  public long heldBytes() {
    return resources.pageSource.held.taken();
  }

  @Override
  public int cacheCount() {
    return heap.caches.size();
  }

  @Override
  public long residentBytes() {
    return heap.gate.call(resources.space::residentBytes);
  }

  @Override
  public List<CacheRow> caches() {
    return look(() -> Stats.rows(heap));
  }

  @Override
  public String slabinfo() {
    return Slabinfo.of(caches());
  }

  @Override
  public int[] nodes() {
    return IntStream.range(0, resources.nodes()).toArray();
  }

  @Override
  public boolean isOpen() {
    return heap.isOpen();
  }

  @Override
  public void close() {
    strays.freeAll();
    closer.closeHeap();
  }

  private <T> T look(Supplier<T> work) {
    strays.freeAll();
    return heap.gate.call(work);
  }
}

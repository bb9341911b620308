package io.github.slub4j;

import io.github.slub4j.internal.access.CallbackGuard;
import io.github.slub4j.internal.access.Labels;
import io.github.slub4j.internal.access.Roster;
import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Checks;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.supply.Pool;
import io.github.slub4j.internal.supply.Source;
import io.github.slub4j.internal.supply.Supply;
import java.util.Objects;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A cache of objects of one size, handed out as addresses. It makes no garbage and zeroes nothing.
 * Any thread may call any method. Failures are those of {@link SlabAllocator}.
 */
public final class RawCache implements AutoCloseable {
  /** For handles, references, local caches and adapters. */
  final Supply supply;

  private final SlabAllocator heap;
  private final CacheEngine cache;
  private final CacheSpec spec;

  private final long size;
  private final Source source;

  private RawCache(
      SlabAllocator heap,
      CacheSpec spec,
      @Nullable Runnable reclaim,
      @Nullable Pool pool,
      int column) {
    this.heap = heap;
    heap.patterns.see(spec.name());
    this.cache = heap.heapEngine().createCache(spec);
    this.spec = spec;
    this.size = spec.size();
    this.source = new Source(heap.heapEngine(), cache, heap.reclaimer);
    this.supply = pool == null ? source.newSupply() : source.newSupply(pool, column);
    if (reclaim != null) {
      heap.reclaimer.callbacks.add(cache, reclaim);
    }
    long limit = spec.limit() == 0 ? -1 : spec.limit();
    Supplier<Counters> reader = () -> drained().stats(HeapEngine.ANY_NODE);
    heap.roster.add(
        cache, new Roster.Member(false, spec.name(), cache.shape().group(), limit, reader, null));
  }

  /**
   * Allocates an object on the cache's node, or else the calling CPU's.
   *
   * @return its address, never 0
   */
  public long allocate() {
    return source.allocateObject(size, true);
  }

  /**
   * Fills a range of an array with new objects, or throws and allocates none.
   *
   * @param addresses the array
   * @param offset where to start in it
   * @param count the number of objects
   */
  public void allocate(long[] addresses, int offset, int count) {
    allocateMany(addresses, offset, count, true);
  }

  /**
   * Allocates an object, but does not throw when refused.
   *
   * @return its address, or 0 if a limit or the system refuses
   */
  public long tryAllocate() {
    return source.allocateObject(size, false);
  }

  /**
   * Fills a range of an array with new objects, but does not throw when refused.
   *
   * @param addresses the array
   * @param offset where to start in it
   * @param count the number of objects
   * @return true, or false if a limit or the system refuses; then none is allocated
   */
  public boolean tryAllocate(long[] addresses, int offset, int count) {
    return allocateMany(addresses, offset, count, false);
  }

  /**
   * Allocates an object on a NUMA node.
   *
   * @param node one of {@link SlabAllocator#nodes()}
   * @return its address
   */
  public long allocateOnNode(int node) {
    return source.miss(size, 0, heap.checkNode(node), true);
  }

  /**
   * Frees an object, with the checks of {@link SlabAllocator#free}.
   *
   * @param address a live object of this cache, or 0 to do nothing
   */
  public void free(long address) {
    source.freeObject(address);
  }

  /**
   * Frees the objects in a range of an array. A bad address throws after the others are freed.
   *
   * @param addresses the array
   * @param offset where to start in it
   * @param count the number of objects
   */
  public void free(long[] addresses, int offset, int count) {
    Objects.checkFromIndexSize(offset, count, addresses.length);
    Failures.raise(cache.free(addresses, offset, count));
  }

  /**
   * Moves an object as {@link SlabAllocator#relocate} does a block. Those of a cache with a
   * constructor or destructor never move.
   *
   * @param address a live object of this cache, or 0 to get 0
   * @return the address that replaces the old one
   */
  public long relocate(long address) {
    return cache.relocate(address);
  }

  /** {@return a faster way to this cache for the calling thread, which should close it} */
  public LocalCache local() {
    return new LocalCache(this);
  }

  /** Drains the cache's sheaves, and gives its free pages back to the system. */
  public void shrink() {
    drained().shrink();
  }

  /** {@return the statistics of this cache, together with any that it is merged with} */
  public SlabStats stats() {
    return new SlabStats(drained().stats(HeapEngine.ANY_NODE));
  }

  /**
   * Takes the statistics of one node.
   *
   * @param node one of {@link SlabAllocator#nodes()}
   * @return the part of {@link #stats()} that lies on it
   */
  public SlabStats stats(int node) {
    return new SlabStats(drained().stats(heap.checkNode(node)));
  }

  /** {@return the cache's name} */
  public String name() {
    return spec.name();
  }

  /** {@return the size of an object in bytes, as asked for} */
  public long objectSize() {
    return size;
  }

  /** {@return whether neither the cache nor its heap has been closed} */
  public boolean isOpen() {
    return cache.isOpen();
  }

  /**
   * Runs the destructors and releases the cache with all its objects. Those of a merged cache stay
   * until the last cache that shares their slabs is closed.
   *
   * @throws IllegalStateException if it is closed already, or if a callback of its heap is the
   *     caller
   */
  @Override
  public void close() {
    heap.callbacks().checkMayClose();
    heap.reclaimer.callbacks.remove(cache);
    heap.roster.remove(cache);
    heap.reclaimer.batches.close(supply);
    cache.close();
  }

  @Override
  public String toString() {
    return Labels.of("RawCache", name(), objectSize(), isOpen());
  }

  /** For a look at the cache in which batches must not show. */
  private CacheEngine drained() {
    if (spec.mergeable()) {
      heap.reclaimer.batches.drain(); // the others of its group have batches of their own
    } else {
      heap.reclaimer.batches.drain(supply);
    }
    return cache;
  }

  private boolean allocateMany(long[] addresses, int offset, int count, boolean mustSucceed) {
    Objects.checkFromIndexSize(offset, count, addresses.length);
    return cache.allocate(addresses, offset, count)
        || heap.reclaimer.forObjects(
                cache, count, mustSucceed, () -> cache.allocate(addresses, offset, count) ? 1 : 0)
            != 0;
  }

  /**
   * The settings of a cache.
   *
   * <p>Callbacks run on any thread, with no lock of the allocator held. They may allocate and free,
   * but may not close the heap or a cache of it. What one throws leaves the call that ran it, which
   * then allocates nothing; on the decay thread it is logged. A close waits for the constructors
   * and destructors in progress, so do not close under a lock that they take.
   */
  public static final class Builder {
    private final SlabAllocator heap;
    private final String name;
    private final long size;
    private long alignment = Long.BYTES;
    private boolean cacheLineAligned;
    private boolean mergeable;
    private long limit;
    private int node = HeapEngine.ANY_NODE;
    private @Nullable LongConsumer constructor;
    private @Nullable LongConsumer destructor;
    private @Nullable Runnable reclaim;

    Builder(SlabAllocator heap, String name, long size) {
      this.heap = heap;
      this.name = Checks.cacheName(name);
      this.size = Checks.objectSize(size);
    }

    /**
     * Aligns every object. The default and the least is 8.
     *
     * @param alignment a power of two, at most 1 GiB
     * @return this builder
     */
    public Builder alignment(long alignment) {
      this.alignment = Math.max(Checks.alignment(alignment), Long.BYTES);
      return this;
    }

    /**
     * Aligns objects to a cache line, so that no two share one.
     *
     * @return this builder
     */
    public Builder cacheLineAligned() {
      cacheLineAligned = true;
      return this;
    }

    /**
     * Lets the cache share slabs with others of its stride, alignment and node, which saves memory
     * when there are many small caches. Merged caches have their statistics in common, accept each
     * other's objects, and release no objects until the last is closed. A cache with a callback, a
     * limit or debugging never merges.
     *
     * @return this builder
     */
    public Builder mergeable() {
      mergeable = true;
      return this;
    }

    /**
     * Bounds the bytes of slabs that the cache holds. The default is no limit but the heap's.
     *
     * @param bytes a positive number
     * @return this builder
     */
    public Builder limit(long bytes) {
      limit = Checks.positive("limit", bytes);
      return this;
    }

    /**
     * Allocates on one NUMA node, whichever CPU asks.
     *
     * @param node one of {@link SlabAllocator#nodes()}
     * @return this builder
     */
    public Builder node(int node) {
      this.node = heap.checkNode(node);
      return this;
    }

    /**
     * Sets what runs when an object first enters use. A freed object keeps its state, and is handed
     * out again without being constructed again.
     *
     * @param constructor takes the object's address
     * @return this builder
     */
    public Builder constructor(LongConsumer constructor) {
      this.constructor = Objects.requireNonNull(constructor, "constructor");
      return this;
    }

    /**
     * Sets what runs once for each constructed object, when its slab is released.
     *
     * @param destructor takes the object's address
     * @return this builder
     */
    public Builder destructor(LongConsumer destructor) {
      this.destructor = Objects.requireNonNull(destructor, "destructor");
      return this;
    }

    /**
     * Sets what runs before an allocation is refused.
     *
     * @param reclaim frees what can be spared
     * @return this builder
     */
    public Builder reclaim(Runnable reclaim) {
      this.reclaim = Objects.requireNonNull(reclaim, "reclaim");
      return this;
    }

    /** {@return a new cache, which is closed with its heap if not before} */
    public RawCache build() {
      return build(size);
    }

    /** With another size, for typed caches that keep a word of their own in each object. */
    RawCache build(long size) {
      return build(size, null, 0);
    }

    RawCache buildIn(Pool pool, int column) {
      return build(size, pool, column);
    }

    private RawCache build(long size, @Nullable Pool pool, int column) {
      CallbackGuard guard = heap.callbacks();
      return new RawCache(
          heap,
          new CacheSpec(
              name,
              size,
              alignment,
              cacheLineAligned,
              mergeable && reclaim == null,
              limit,
              node,
              guard.watch(constructor),
              guard.watch(destructor),
              null),
          guard.watch(reclaim),
          pool,
          column);
    }
  }
}

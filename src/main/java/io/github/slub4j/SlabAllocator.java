package io.github.slub4j;

import io.github.slub4j.internal.Engines;
import io.github.slub4j.internal.access.AdapterAccess;
import io.github.slub4j.internal.access.CallbackGuard;
import io.github.slub4j.internal.access.DebugPatterns;
import io.github.slub4j.internal.access.Roster;
import io.github.slub4j.internal.access.Scope;
import io.github.slub4j.internal.engine.Checks;
import io.github.slub4j.internal.engine.Classes;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Timer;
import io.github.slub4j.internal.jfr.Flight;
import io.github.slub4j.internal.map.Entries;
import io.github.slub4j.internal.map.Loads;
import io.github.slub4j.internal.map.MapSpec;
import io.github.slub4j.internal.memory.Atomics;
import io.github.slub4j.internal.memory.Zeroes;
import io.github.slub4j.internal.report.Errors;
import io.github.slub4j.internal.report.Sites;
import io.github.slub4j.internal.settings.Settings;
import io.github.slub4j.internal.store.Store;
import io.github.slub4j.internal.store.Stores;
import io.github.slub4j.internal.supply.Batch;
import io.github.slub4j.internal.supply.BlockSupplies;
import io.github.slub4j.internal.supply.Reclaimer;
import io.github.slub4j.internal.supply.Source;
import io.github.slub4j.internal.supply.Supply;
import io.github.slub4j.internal.supply.VirtualThreads;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.function.Consumer;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * A heap of off-heap memory. It hands out blocks of any size, and makes caches for objects of one
 * size. Any thread may call any method, and may free what another thread allocated.
 *
 * <pre>{@code
 * try (SlabAllocator heap = SlabAllocator.create()) {
 *   long block = heap.allocate(100);
 *   heap.memory().putLong(block, 42);
 *   heap.free(block);
 * }
 * }</pre>
 *
 * <p>A refused allocation throws {@link OutOfSlabMemoryException}, a bad argument or address {@link
 * IllegalArgumentException}, a double free or damage {@link HeapCorruptionException}, and any use
 * after {@link #close} {@link IllegalStateException}. The first three leave the heap usable.
 */
public final class SlabAllocator implements AutoCloseable {
  static {
    AdapterAccess.expose(new ApiAdapterAccess());
    Classes.initialize(
        OutOfMemoryError.class, // a handler names it, where there is no stack to look it up
        Region.class,
        Store.class,
        Codec.class,
        Loads.class,
        BlobMap.Cause.class,
        Flight.class,
        Sites.class,
        Supply.class,
        Batch.class,
        VirtualThreads.class,
        Timer.class,
        Zeroes.class,
        Atomics.class,
        Engine.class,
        Binding.class,
        CpuMode.class);
  }

  final BlockSupplies blocks;
  final Reclaimer reclaimer;
  final Stores stores;
  final Roster roster = new Roster();
  final DebugPatterns patterns;

  private final HeapEngine heap;
  private final Source source;
  private final long front;
  private final SlabMemory memory;
  private final int[] nodes;
  private final CallbackGuard callbacks = new CallbackGuard();
  private final Scope scope = new Scope();

  SlabAllocator(HeapEngine heap, String options, Leaks onLeak, @Nullable LongPredicate reclaim) {
    this.patterns = new DebugPatterns(heap, options);
    heap.onLeak(onLeak);
    this.heap = heap;
    this.reclaimer =
        new Reclaimer(heap, onLeak, reclaim == null ? null : callbacks.watchReclaim(reclaim));
    this.stores = reclaimer.stores;
    this.front = heap.front();
    this.source = new Source(heap, null, reclaimer);
    this.blocks = new BlockSupplies(source);
    this.memory = new SlabMemory(heap);
    this.nodes = heap.nodes();
    reclaimer.profiler.open();
  }

  /** {@return a new heap with the default settings} */
  public static SlabAllocator create() {
    return builder().build();
  }

  /** {@return a builder of heaps} */
  public static Builder builder() {
    return new Builder();
  }

  /**
   * Allocates a block, which is not zeroed. Blocks over 8 bytes are aligned to 16.
   *
   * @param size the least number of bytes; 0 gives a unique block too
   * @return its address, never 0
   */
  public long allocate(long size) {
    long address = Source.heapAllocHit(this, front, size);
    return address != 0 ? address : source.miss(size, 0, HeapEngine.ANY_NODE, true);
  }

  /**
   * Allocates as {@link #allocate} does, but does not throw when refused.
   *
   * @param size the least number of bytes
   * @return the block's address, or 0 if a limit or the system refuses
   */
  public long tryAllocate(long size) {
    return source.allocateBlock(size, false);
  }

  /**
   * Allocates a block of zeroes.
   *
   * @param size the least number of bytes
   * @return its address
   */
  public long allocateZeroed(long size) {
    return blocks.of(size, true).take(size, size, null, true);
  }

  /**
   * Allocates an aligned block, which is not zeroed.
   *
   * @param size the least number of bytes
   * @param alignment a power of two, at most 1 GiB
   * @return its address
   */
  public long allocateAligned(long size, long alignment) {
    return source.allocateAligned(Checks.blockSize(size), Checks.alignment(alignment));
  }

  /**
   * Allocates a block on a NUMA node. It is not zeroed.
   *
   * @param size the least number of bytes
   * @param node one of {@link #nodes()}
   * @return its address
   */
  public long allocateOnNode(long size, int node) {
    return source.miss(size, 0, checkNode(node), true);
  }

  /**
   * Resizes a block, moving it if need be, and keeps the bytes that still fit. If this throws, the
   * old block stays as it was. A block that moves has the default alignment.
   *
   * @param address a live block, or 0 to allocate one
   * @param size the least number of bytes
   * @return the address that replaces the old one
   */
  public long reallocate(long address, long size) {
    return source.reallocate(address, size);
  }

  /**
   * Moves a block if that helps to empty a slab, for an owner that can update its address. One pass
   * over the blocks that survive a wave of frees lets the heap shrink to about their size. The
   * block keeps its contents, size, alignment and node. No other thread may use it meanwhile.
   *
   * @param address a live block, or 0 to get 0
   * @return the address that replaces the old one, which is mostly the same
   */
  public long relocate(long address) {
    return heap.relocate(address);
  }

  /**
   * Tells how much of a block may be used.
   *
   * @param address a live block
   * @return at least the number of bytes asked for
   */
  public long usableSize(long address) {
    return source.usableSize(address);
  }

  /**
   * Frees a block. Freeing one that is free already throws; under the option {@code checks=fast}, a
   * later call may throw in its place.
   *
   * @param address a live block, or 0 to do nothing
   */
  public void free(long address) {
    if (!Source.heapFreeHit(this, front, address)) {
      source.freeMissed(address);
    }
  }

  /** {@return access to this heap's memory by address} */
  public SlabMemory memory() {
    return memory;
  }

  /**
   * Starts a cache of objects that are handed out as addresses.
   *
   * @param name its name in statistics and messages: 1 to 255 bytes of UTF-8
   * @param size the size of an object, from 1 byte to 1 GiB
   * @return its builder
   */
  public RawCache.Builder cache(String name, long size) {
    return new RawCache.Builder(this, name, size);
  }

  /**
   * Starts a cache of records, with checked access.
   *
   * @param <T> the record class
   * @param name its name in statistics and messages: 1 to 255 bytes of UTF-8
   * @param type the record's type
   * @return its builder
   */
  public <T extends SlabRecord> SlabCache.Builder<T> cache(String name, RecordType<T> type) {
    return new SlabCache.Builder<>(this, name, type);
  }

  /**
   * Starts a store of values that the heap may move.
   *
   * @param name its name in statistics and messages: 1 to 255 bytes of UTF-8
   * @return its builder
   */
  public BlobStore.Builder store(String name) {
    return new BlobStore.Builder(this, name);
  }

  /**
   * Starts a concurrent map or cache whose keys and values are in native memory.
   *
   * @param <K> the type of its keys
   * @param <V> the type of its values
   * @param name its name in statistics and messages: 1 to 255 bytes of UTF-8
   * @param keys turns keys into bytes and back
   * @param values does the same for values
   * @return its builder
   */
  public <K, V> BlobMap.Builder<K, V> map(String name, Codec<K> keys, Codec<V> values) {
    return new BlobMap.Builder<>(this, name, keys, values);
  }

  /**
   * Allocates a buffer of zeroes, with checked access.
   *
   * @param size the number of bytes, which may be 0
   * @return the buffer, which the caller must close
   */
  public SlabBuffer buffer(int size) {
    return Objects.requireNonNull(SlabBuffer.allocate(this, size, true, true));
  }

  /**
   * Allocates as {@link #buffer} does, but does not throw when refused.
   *
   * @param size the number of bytes
   * @return the buffer, or null if a limit or the system refuses
   */
  @SuppressWarnings("exports") // Applications must compile without JSpecify.
  public @Nullable SlabBuffer tryBuffer(int size) {
    return SlabBuffer.allocate(this, size, true, false);
  }

  /**
   * Allocates a buffer that is not zeroed, with checked access. It may show the earlier contents of
   * its memory, such as another request's data, so write each byte before you read or send it. That
   * suits a buffer that a channel fills. Under the debug letter P it is filled with poison.
   *
   * @param size the number of bytes, which may be 0
   * @return the buffer, which the caller must close
   */
  public SlabBuffer uninitializedBuffer(int size) {
    return Objects.requireNonNull(SlabBuffer.allocate(this, size, false, true));
  }

  /**
   * Allocates as {@link #uninitializedBuffer} does, but does not throw when refused.
   *
   * @param size the number of bytes
   * @return the buffer, or null if a limit or the system refuses
   */
  @SuppressWarnings("exports") // Applications must compile without JSpecify.
  public @Nullable SlabBuffer tryUninitializedBuffer(int size) {
    return SlabBuffer.allocate(this, size, false, false);
  }

  /**
   * Allocates a buffer of zeroes whose first byte is aligned in memory, as {@code O_DIRECT} needs.
   *
   * @param size the number of bytes
   * @param alignment a power of two, at most 1 GiB
   * @return the buffer, which the caller must close
   */
  public SlabBuffer alignedBuffer(int size, int alignment) {
    return new SlabBuffer(this, (int) Checks.blockSize(size), (int) Checks.alignment(alignment));
  }

  /**
   * Gives every page without a live object back to the system now, without waiting for decay.
   *
   * @return the bytes given back
   */
  public long trim() {
    return reclaimer.trim();
  }

  /**
   * Checks every invariant of the heap, in time proportional to its size.
   *
   * @throws HeapCorruptionException for the first that is broken
   */
  public void validate() {
    drained().validate();
  }

  /** {@return the statistics of the whole heap} */
  public SlabStats stats() {
    return new SlabStats(reclaimer.stats());
  }

  /**
   * Takes the statistics of one node.
   *
   * @param node one of {@link #nodes()}
   * @return the part of {@link #stats()} that lies on it
   */
  public SlabStats stats(int node) {
    Counters part = drained().stats(checkNode(node));
    return new SlabStats(nodes.length == 1 ? stores.correct(part) : part);
  }

  /**
   * Measures how much of the heap is in memory. This is less than {@link SlabStats#heldBytes()} by
   * the pages that were never touched or are swapped out. On the Java engine it is all the direct
   * buffers not yet collected. Unlike {@link #stats()}, it takes time in proportion to the heap's
   * largest size so far.
   *
   * @return the resident bytes
   */
  public long residentBytes() {
    return heap.residentBytes();
  }

  /**
   * {@return the open caches, oldest first, with the size classes used so far as "size-64" and so
   * on}
   */
  public List<CacheInfo> caches() {
    reclaimer.batches.drain();
    return stores.caches().stream().map(CacheInfo::new).toList();
  }

  /**
   * {@return a table of the caches in the format of Linux's {@code /proc/slabinfo}, version 2.1}
   */
  public String slabinfo() {
    return drained().slabinfo();
  }

  /**
   * Lists all live objects by cache and by the site that allocated them. It takes time in
   * proportion to the number of tracked objects.
   *
   * @return the sites, with the most bytes first
   */
  public List<LiveSite> liveSites() {
    return LiveSite.largestFirst(reclaimer.profiler.rows(false));
  }

  /**
   * From now on, records the sites of a random few of the allocations, for {@link #writeProfile},
   * {@link #liveSites()} and leak reports. What is live already has no known site. A second call
   * changes the distance between samples, and keeps those taken so far.
   *
   * @param bytes about how many are allocated for each sample, such as {@code 512 << 10}
   */
  public void startSampling(long bytes) {
    reclaimer.profiler.setInterval(Checks.positive("distance between samples", bytes));
  }

  /** Takes no more samples. Those that it has stay in profiles until they are freed. */
  public void stopSampling() {
    reclaimer.profiler.setInterval(0);
  }

  /**
   * Writes what is live, and what has been allocated, by site and in the format of pprof. The file
   * appears whole, in place of any of that name. Other threads may go on using the heap.
   *
   * @param file a file in a folder that exists
   * @throws IOException if it cannot be written; a file of that name then stays as it was
   */
  public void writeProfile(Path file) throws IOException {
    try {
      reclaimer.profiler.write(Objects.requireNonNull(file, "file"));
    } catch (IOException e) {
      throw new IOException(Errors.cannotWriteProfile(file, Errors.reason(e)), e);
    }
  }

  /** {@return the numbers of the NUMA nodes that have memory} */
  public List<Integer> nodes() {
    return Arrays.stream(nodes).boxed().toList();
  }

  /** {@return the limit in force in bytes, or {@link Long#MAX_VALUE} if there is none} */
  public long limit() {
    return heap.traits().limit() == 0 ? Long.MAX_VALUE : heap.traits().limit();
  }

  /** {@return the engine in use} */
  public Engine engine() {
    return heap.traits().hasPointers() ? Engine.NATIVE : Engine.JAVA;
  }

  /** {@return the binding in use} */
  public Binding binding() {
    return heap.traits().binding();
  }

  /** {@return the CPU mode really in use, whatever was asked for} */
  public CpuMode cpuMode() {
    return heap.traits().cpuMode();
  }

  /** {@return whether the heap has not been closed} */
  public boolean isOpen() {
    return heap.isOpen();
  }

  /**
   * Closes the maps and stores, and then the caches, newest first, and releases all memory. Calls
   * in progress on other threads finish or throw. A heap that is never closed keeps its memory
   * until the process ends. If an {@code Error}, such as a stack overflow, cuts a close short,
   * close again.
   *
   * @throws IllegalStateException if it is closed already; or if one of its callbacks is the
   *     caller, or native code or a channel is using a {@code MemorySegment} view or shared arena
   *     of it, and then it stays open
   */
  @Override
  public void close() {
    callbacks.checkMayClose();
    scope.revokeLoans(); // first, since a view that is in use keeps the heap open
    patterns.close();
    Failures failures = new Failures();
    reclaimer.close(failures);
    if (!scope.closeAfter(this::release)) {
      throw Errors.closedHeap();
    }
    failures.rethrow();
  }

  private void release() {
    try {
      heap.close();
    } finally {
      // Only now, since destructors use their objects; and even if one of them has thrown.
      memory.forget();
      roster.clear();
    }
  }

  @Override
  public String toString() {
    return "SlabAllocator["
        + engine()
        + (heap.traits().limit() == 0 ? ", no limit" : ", limit " + Errors.bytes(limit()))
        + (isOpen() ? "]" : ", closed]");
  }

  Store openStore(String kind, String name, long limit) {
    patterns.see(name);
    return stores.open(memory::window, kind, name, limit);
  }

  Entries openMap(MapSpec spec) {
    Entries entries = reclaimer.maps.open(openStore("Map", spec.name, spec.limit), spec);
    roster.add(entries.store, Roster.Member.of(entries.store, entries.tally));
    return entries;
  }

  void closeStore(Store store) {
    callbacks.checkMayClose();
    roster.remove(store);
    if (!stores.tryClose(store)) {
      store.checkOpen();
    }
  }

  Scope scope() {
    return scope;
  }

  HeapEngine heapEngine() {
    return heap;
  }

  CallbackGuard callbacks() {
    return callbacks;
  }

  int checkNode(int node) {
    for (int known : nodes) {
      if (known == node) {
        return node;
      }
    }
    throw new IllegalArgumentException(
        "There is no node " + node + " with memory. Choose from " + nodes() + ".");
  }

  /** For a look at the heap in which batches must not show. */
  private HeapEngine drained() {
    reclaimer.batches.drain();
    return heap;
  }

  /**
   * The settings of a heap. The system property {@code slub4j.options} overrides them; then a
   * property for each option, such as {@code slub4j.limit}; and last the environment variable
   * {@code SLUB_OPTIONS}.
   */
  public static final class Builder {
    private static final Duration LONGEST_DECAY = Duration.ofDays(1);

    /** Parted by line ends, since the value of debug goes on past a comma. */
    private final StringJoiner options = new StringJoiner("\n");

    private @Nullable Engine engine;
    private @Nullable Consumer<? super List<LiveSite>> onLeak;
    private @Nullable LongPredicate reclaim;

    private Builder() {}

    /**
     * Forces an engine. The default is the native one, or the Java one with a logged reason where
     * the native library cannot load.
     *
     * @param engine the engine
     * @return this builder
     */
    public Builder engine(Engine engine) {
      this.engine = Objects.requireNonNull(engine, "engine");
      return this;
    }

    /**
     * Bounds the memory that the heap holds. Before it refuses, the heap drains its sheaves,
     * releases spare slabs, has its maps evict, and runs reclaim callbacks. The default is no
     * limit.
     *
     * @param bytes a positive number
     * @return this builder
     */
    public Builder limit(long bytes) {
      return set("limit", Long.toString(Checks.positive("limit", bytes)));
    }

    /**
     * Bounds the free memory that all CPUs together keep at hand.
     *
     * @param bytes a positive number
     * @return this builder
     */
    public Builder budget(long bytes) {
      return set("budget", Long.toString(Checks.positive("budget", bytes)));
    }

    /**
     * Sets how long idle memory stays before it goes back to the system. The default is 2 seconds.
     *
     * @param time from a millisecond to a day
     * @return this builder
     */
    public Builder decay(Duration time) {
      if (time.compareTo(Duration.ofMillis(1)) < 0 || time.compareTo(LONGEST_DECAY) > 0) {
        throw new IllegalArgumentException(
            "The decay time must be from 1 ms to 1 day, not "
                + time
                + ". To turn decay off, use noDecay().");
      }
      return set("decay", time.toMillis() + "ms");
    }

    /**
     * Turns decay off, so that the heap needs no background thread. Idle memory then stays until
     * {@link SlabAllocator#trim()}.
     *
     * @return this builder
     */
    public Builder noDecay() {
      return set("decay", "off");
    }

    /**
     * Sets what an exhausted NUMA node does. The default is {@link NumaPolicy#NEAREST}.
     *
     * @param policy the policy
     * @return this builder
     */
    public Builder numa(NumaPolicy policy) {
      return set("numa", policy.name().toLowerCase(Locale.ROOT));
    }

    /**
     * Turns on checks, named by the letters of Linux's {@code slub_debug}: F checks frees, Z adds
     * red zones, P poisons free objects, U tracks who allocates and frees, T traces each call, and
     * A makes some allocations fail.
     *
     * @param flags such as {@code "FZPU"} for all caches, or {@code "FZ,order*,size-64;U"} for F
     *     and Z on the caches named, and U on the others
     * @return this builder
     */
    public Builder debug(String flags) {
      return set("debug", Objects.requireNonNull(flags, "flags"));
    }

    /**
     * Sets when a second free of an address is found. The default is {@link FreeChecks#FULL}.
     *
     * @param checks the checks
     * @return this builder
     */
    public Builder checks(FreeChecks checks) {
      return set("checks", checks.name().toLowerCase(Locale.ROOT));
    }

    /**
     * Lets the program make room, by spilling to disk say, before the heap refuses.
     *
     * <p>The callback runs on the thread that allocates, with none of the heap's locks held, once
     * the heap has used up what it keeps spare, and its maps have evicted what they can. Several
     * threads may be in it at once. It may free and allocate, though a refusal within it does not
     * call it again; it may not close the heap, a cache or a store. What it throws leaves the
     * allocation. It is not called for what would not fit in the empty heap, nor when a cache or
     * store is at its own limit.
     *
     * @param callback takes the bytes wanted, and returns whether it freed anything. If it did, the
     *     heap tries again; and if there is still no room, it asks for twice as much, up to its
     *     limit. It goes on for as long as the callback frees.
     * @return this builder
     */
    public Builder reclaim(LongPredicate callback) {
      this.reclaim = Objects.requireNonNull(callback, "callback");
      return this;
    }

    /**
     * Has the heap sample from its start, as {@link SlabAllocator#startSampling} does.
     *
     * @param bytes about how many are allocated for each sample
     * @return this builder
     */
    public Builder sample(long bytes) {
      return set("sample", Long.toString(Checks.positive("distance between samples", bytes)));
    }

    /**
     * Sets whether a close reports the objects that are still live. The default is true.
     *
     * @param report whether it does
     * @return this builder
     */
    public Builder leaks(boolean report) {
      return set("leaks", report ? "on" : "off");
    }

    /**
     * Sets whether a large heap may use huge pages. The default is true.
     *
     * @param allow whether it may
     * @return this builder
     */
    public Builder huge(boolean allow) {
      return set("huge", allow ? "on" : "off");
    }

    /**
     * Sets what hears of objects that are still live when the heap or one of its caches is closed.
     * The default logs a warning. The option {@code leaks=off} silences both.
     *
     * @param handler takes the sites, with the most bytes first. It runs on the closing thread once
     *     the close is done, and what it throws leaves {@code close()}.
     * @return this builder
     */
    public Builder onLeak(Consumer<? super List<LiveSite>> handler) {
      this.onLeak = Objects.requireNonNull(handler, "handler");
      return this;
    }

    /**
     * Adds settings as text, in the form of {@code SLUB_OPTIONS}. Of two settings of one option the
     * later holds. {@link #build} checks them.
     *
     * @param text such as {@code "limit=256m, cpu=locked"}
     * @return this builder
     */
    public Builder options(String text) {
      if (!text.isBlank()) {
        options.add(Settings.unquoted(text));
      }
      return this;
    }

    /**
     * Creates a heap.
     *
     * @return the heap, which the caller must close
     * @throws IllegalArgumentException for a bad option
     * @throws UnsupportedOperationException if the native engine is forced and cannot load
     */
    public SlabAllocator build() {
      String all = Engines.withProperties(options.toString());
      return new SlabAllocator(Engines.open(engine, all), all, new Leaks(onLeak), reclaim);
    }

    private Builder set(String option, String value) {
      // Not +, whose first use costs a starting JVM tens of milliseconds.
      options.add(String.join("=", option, value));
      return this;
    }
  }
}

package io.github.slub4j.caffeine;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Policy;
import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.Scheduler;
import com.github.benmanes.caffeine.cache.stats.CacheStats;
import com.github.benmanes.caffeine.cache.stats.ConcurrentStatsCounter;
import com.github.benmanes.caffeine.cache.stats.StatsCounter;
import io.github.slub4j.BlobStore;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabStats;
import io.github.slub4j.internal.access.AdapterAccess;
import java.nio.ByteBuffer;
import java.nio.ReadOnlyBufferException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.LongFunction;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A cache whose values are bytes in native memory, within a limit. A {@link BlobStore} has the
 * values. Caffeine has the keys, on the Java heap, and chooses what to evict.
 *
 * <pre>{@code
 * try (BlobCache<String> cache = BlobCache.builder(heap, "pages").limit(64 << 20).build()) {
 *   cache.put("a", bytes);
 *   byte[] copy = cache.get("a");
 *   byte[] page = cache.get("b", key -> load(key));
 * }
 * }</pre>
 *
 * <p>Any thread may call any method, even as another closes the cache. After the close of the cache
 * or its heap, the methods that read or write values throw {@link IllegalStateException}.
 *
 * @param <K> the type of the keys, which are never null
 */
@SuppressWarnings("exports") // Only applications that use this class need Caffeine.
public final class BlobCache<K> implements AutoCloseable {
  private final BlobStore store;
  private final Room room;
  private final Loads<K> loads = new Loads<>();
  private final LongAdder expired = new LongAdder();
  private final StatsCounter counter = new ConcurrentStatsCounter();

  /** Leads to the store's references. Nothing allocates under its locks, so evicting is safe. */
  private final Cache<K, Long> index;

  private final Policy.Eviction<K, Long> eviction;

  /** The size of the value that a thread is storing, or 0. */
  private final ThreadLocal<int[]> storing = ThreadLocal.withInitial(() -> new int[1]);

  private BlobCache(Builder settings) {
    BlobStore.Builder values = settings.heap.store(settings.name);
    BlobStore opened =
        (settings.limit == Long.MAX_VALUE ? values : values.limit(settings.limit)).build();
    this.store = opened;
    this.room = new Room(settings.heap, opened, settings.limit);
    Caffeine<K, Long> caffeine =
        Caffeine.newBuilder()
            .maximumWeight(room.mostWeight)
            .weigher((K key, Long ref) -> Room.weigh(opened.size(ref)))
            .recordStats(() -> counter)
            .executor(Runnable::run) // so that an evicted value's room is free at once
            .scheduler((executor, task, delay, unit) -> schedule(task, delay, unit))
            .removalListener((key, ref, cause) -> onRemoval(ref, cause));
    if (settings.afterWrite != null) {
      caffeine.expireAfterWrite(settings.afterWrite);
    }
    if (settings.afterAccess != null) {
      caffeine.expireAfterAccess(settings.afterAccess);
    }
    this.index = caffeine.build();
    this.eviction = index.policy().eviction().orElseThrow();
  }

  /**
   * {@return a builder of caches}
   *
   * @param heap where the values lie; it stays the caller's to close
   * @param name that of the cache's store, in reports and metrics
   */
  public static Builder builder(SlabAllocator heap, String name) {
    return new Builder(heap, name);
  }

  /**
   * Stores a copy of an array, and evicts other values if it needs their room.
   *
   * @param key its key, whose earlier value goes in any case
   * @param value the bytes
   * @return false if it would not fit even in the empty cache; then nothing is evicted for it
   */
  public boolean put(K key, byte[] value) {
    return put(key, value.length, () -> store.tryPut(value));
  }

  /**
   * Stores a copy of a buffer's remaining bytes in the same way.
   *
   * @param key its key
   * @param value the buffer, whose position moves past the bytes if they are stored
   * @return false if it would not fit even in the empty cache
   */
  public boolean put(K key, ByteBuffer value) {
    return put(key, value.remaining(), () -> store.tryPut(value));
  }

  /**
   * {@return a copy of a key's value, or null if it has none}
   *
   * @param key the key
   */
  public byte @Nullable [] get(K key) {
    return count(read(key, store::get));
  }

  /**
   * Gets a value, and loads it if it is absent. Of the threads that want one key, one loads and the
   * others wait. The loader runs with no lock held, and may use this cache for other keys. If the
   * key is put or invalidated meanwhile, its result is returned but not kept.
   *
   * @param key the key
   * @param loader gives the value, or null if there is none. What it throws leaves this call.
   * @return a copy of the cached value, or else what the loader gave
   */
  public byte @Nullable [] get(K key, Function<? super K, byte @Nullable []> loader) {
    Objects.requireNonNull(loader, "loader");
    byte[] value = read(key, store::get);
    while (value == null) {
      try (Loads<K>.Turn turn = loads.takeTurn(key)) {
        value = read(key, store::get);
        if (value == null && turn != null) {
          return load(key, loader, turn);
        }
      }
    }
    return count(value);
  }

  /**
   * Copies a value into an array, if it has room for all of it.
   *
   * @param key the key
   * @param target the array. From the offset on, the bytes past the value may be changed too.
   * @param offset where to start in it
   * @return the value's size, even if it is too large to be copied; or -1 if there is no value
   */
  public int get(K key, byte[] target, int offset) {
    return get(key, ByteBuffer.wrap(target, offset, target.length - offset));
  }

  /**
   * Copies a value into a buffer in the same way.
   *
   * @param key the key
   * @param target the buffer, whose position moves past the value if that is copied
   * @return the value's size, even if it is too large to be copied; or -1 if there is no value
   */
  public int get(K key, ByteBuffer target) {
    if (target.isReadOnly()) {
      throw new ReadOnlyBufferException();
    }
    Integer size = count(read(key, ref -> copy(ref, target)));
    return size == null ? -1 : size;
  }

  /**
   * Removes a key's value, if it has one.
   *
   * @param key the key
   */
  public void invalidate(K key) {
    checkOpen();
    loads.change(key, () -> index.invalidate(key));
  }

  /** Removes all values. */
  public void invalidateAll() {
    checkOpen();
    loads.outdateAll();
    index.invalidateAll();
  }

  /**
   * Evicts the values that are least likely to be used. The cache does this for its own puts. Call
   * it from the heap's {@link SlabAllocator.Builder#reclaim reclaim} callback to make room for
   * other allocations too.
   *
   * @param bytes about how much to free
   * @return false if it has nothing to evict, or is closed
   */
  public boolean evict(long bytes) {
    if (!store.isOpen() || !room.fitsBesideOthers(storing.get()[0])) {
      return false;
    }
    if (expireAll()) {
      return true;
    }
    List<Policy.CacheEntry<K, Long>> victims = eviction.coldest(all -> upToWeight(all, bytes));
    for (Policy.CacheEntry<K, Long> victim : victims) {
      if (index.asMap().remove(victim.getKey(), victim.getValue())) {
        counter.recordEviction(victim.weight(), RemovalCause.SIZE);
      }
    }
    return !victims.isEmpty();
  }

  /** {@return the number of values, perhaps with some that have just expired} */
  public long estimatedSize() {
    return index.estimatedSize();
  }

  /** {@return Caffeine's counts of hits, misses, loads and evictions; weights are about bytes} */
  public CacheStats stats() {
    return counter.snapshot();
  }

  /** {@return the native memory, as {@link BlobStore#stats()} gives it} */
  public SlabStats memoryStats() {
    return store.stats();
  }

  /**
   * Releases all values, which are no leaks.
   *
   * @throws IllegalStateException if it or its heap is closed already, or a callback of its heap is
   *     the caller
   */
  @Override
  public void close() {
    AdapterAccess.get().discard(store);
    index.invalidateAll();
  }

  private boolean put(K key, int size, LongSupplier tryPut) {
    Objects.requireNonNull(key, "key");
    long ref = 0;
    boolean kept = false;
    try {
      ref = storeValue(size, tryPut, () -> invalidate(key));
      if (ref != 0) {
        Long boxed = ref;
        loads.change(key, () -> index.put(key, boxed));
        kept = true;
      }
      return kept;
    } finally {
      if (!kept) {
        free(ref);
        invalidate(key);
      }
    }
  }

  /** Returns the value's reference, or 0 if it cannot fit. The action comes before any eviction. */
  private long storeValue(int size, LongSupplier tryPut, Runnable whenFull) {
    if (!room.isWithinLimit(size)) {
      return 0;
    }
    int[] mine = storing.get();
    int outer = mine[0];
    mine[0] = size;
    try {
      long ref = tryPut.getAsLong();
      if (ref == 0) {
        whenFull.run();
        ref = tryPut.getAsLong();
      }
      return ref != 0 ? ref : evictAndStore(size, tryPut);
    } finally {
      mine[0] = outer;
    }
  }

  /** The freed bytes may be of other sizes, so each round frees twice as much. */
  private long evictAndStore(int size, LongSupplier tryPut) {
    int waits = 0;
    for (long bytes = Room.weigh(size); ; bytes = Math.min(2 * bytes, 1L << 40)) {
      // Enough for Caffeine too, which would otherwise drop the value that room was made for.
      long excess = eviction.weightedSize().orElse(0) + Room.weigh(size) - room.mostWeight;
      boolean evicted = evict(Math.max(bytes, excess));
      long ref = tryPut.getAsLong();
      if (ref != 0) {
        return ref;
      }
      if (evicted) {
        waits = 0;
      } else {
        // Other threads' values may be on their way into the index or out of it, or just gone.
        boolean hopeful = store.stats().heldBytes() > 0 && room.fitsBesideOthers(size);
        if (++waits > (hopeful ? 1000 : 8)) {
          return 0;
        }
        LockSupport.parkNanos(100_000);
      }
    }
  }

  /** Caffeine expires a thousand values at a time. Returns whether there were any. */
  private boolean expireAll() {
    long first = expired.sum();
    long before;
    do {
      before = expired.sum();
      index.cleanUp();
    } while (expired.sum() != before);
    return before != first;
  }

  private Future<?> schedule(Runnable task, long delay, TimeUnit unit) {
    Runnable whole =
        () -> {
          task.run();
          expireAll();
        };
    return Scheduler.systemScheduler().schedule(ForkJoinPool.commonPool(), whole, delay, unit);
  }

  private void onRemoval(@Nullable Long ref, RemovalCause cause) {
    free(ref);
    if (cause == RemovalCause.EXPIRED) {
      expired.increment();
    }
  }

  private byte @Nullable [] load(
      K key, Function<? super K, byte @Nullable []> loader, Loads<K>.Turn turn) {
    counter.recordMisses(1);
    long start = System.nanoTime();
    byte[] value = null;
    try {
      value = loader.apply(key);
    } finally {
      if (value == null) {
        counter.recordLoadFailure(System.nanoTime() - start);
      } else {
        counter.recordLoadSuccess(System.nanoTime() - start);
      }
    }
    if (value != null) {
      keep(key, value, turn);
    }
    return value;
  }

  private void keep(K key, byte[] value, Loads<K>.Turn turn) {
    long ref = storeValue(value.length, () -> store.tryPut(value), () -> {});
    boolean[] kept = {false};
    try {
      if (ref != 0) {
        turn.ifCurrent(() -> kept[0] = index.asMap().putIfAbsent(key, ref) == null);
      }
    } finally {
      if (!kept[0]) {
        free(ref);
      }
    }
  }

  /** It needs no lock: a value that is evicted or replaced meanwhile is gone, and never wrong. */
  private <T> @Nullable T read(K key, LongFunction<@Nullable T> reader) {
    for (Long ref; (ref = index.asMap().get(key)) != null; index.asMap().remove(key, ref)) {
      T result = reader.apply(ref);
      if (result != null) {
        return result;
      }
    }
    checkOpen();
    return null;
  }

  private @Nullable Integer copy(long ref, ByteBuffer target) {
    int size = store.size(ref);
    boolean gone = size < 0 || (size <= target.remaining() && store.get(ref, 0, target) < 0);
    return gone ? null : size;
  }

  private <T> @Nullable T count(@Nullable T result) {
    if (result == null) {
      counter.recordMisses(1);
    } else {
      counter.recordHits(1);
    }
    return result;
  }

  private static <E extends Policy.CacheEntry<?, ?>> List<E> upToWeight(Stream<E> all, long bytes) {
    List<E> taken = new ArrayList<>();
    long weight = 0;
    for (Iterator<E> rest = all.iterator(); weight < bytes && rest.hasNext(); ) {
      E entry = rest.next();
      taken.add(entry);
      weight += entry.weight();
    }
    return taken;
  }

  private void free(@Nullable Long ref) {
    try {
      if (ref != null && store.isOpen()) {
        store.free(ref);
      }
    } catch (IllegalStateException closed) {
      // The close has released it.
    }
  }

  private void checkOpen() {
    if (!store.isOpen()) {
      store.stats(); // which throws, with the name
    }
  }

  /** The settings of a cache. */
  public static final class Builder {
    private final SlabAllocator heap;
    private final String name;
    private long limit = Long.MAX_VALUE;
    private @Nullable Duration afterWrite;
    private @Nullable Duration afterAccess;

    private Builder(SlabAllocator heap, String name) {
      this.heap = Objects.requireNonNull(heap, "heap");
      this.name = Objects.requireNonNull(name, "name");
    }

    /**
     * Bounds the native memory that the cache holds. The default is no limit but the heap's.
     *
     * @param bytes a positive number
     * @return this builder
     */
    public Builder limit(long bytes) {
      heap.store(name).limit(bytes); // which checks it
      limit = bytes;
      return this;
    }

    /**
     * Removes a value some time after it was put or loaded. Its memory goes about a second later,
     * with no further call.
     *
     * @param time not negative
     * @return this builder
     */
    public Builder expireAfterWrite(Duration time) {
      afterWrite = checked(time);
      return this;
    }

    /**
     * Removes a value some time after it was last put, loaded or read.
     *
     * @param time not negative
     * @return this builder
     */
    public Builder expireAfterAccess(Duration time) {
      afterAccess = checked(time);
      return this;
    }

    /**
     * {@return a new cache, which is closed with its heap if not before}
     *
     * @param <K> the type of its keys
     */
    public <K> BlobCache<K> build() {
      return new BlobCache<>(this);
    }

    private static Duration checked(Duration time) {
      if (time.isNegative()) {
        throw new IllegalArgumentException(
            "A value cannot expire after " + time + ". Give a time of 0 or more.");
      }
      return time;
    }
  }
}

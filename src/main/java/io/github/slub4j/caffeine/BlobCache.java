package io.github.slub4j.caffeine;

import com.github.benmanes.caffeine.cache.stats.CacheStats;
import io.github.slub4j.BlobMap;
import io.github.slub4j.BlobStore;
import io.github.slub4j.Codec;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabStats;
import io.github.slub4j.internal.access.AdapterAccess;
import io.github.slub4j.internal.engine.Checks;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.map.Entries;
import io.github.slub4j.internal.map.Loads;
import io.github.slub4j.internal.map.MapCounts;
import io.github.slub4j.internal.map.MapSpec;
import io.github.slub4j.internal.map.Probe;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A cache whose values are bytes in native memory, within a limit, for keys that have no {@link
 * Codec}. The keys stay on the Java heap. Where they have one, a {@link BlobMap} is faster and
 * spares the garbage collector. The two evict, expire and load in the same way.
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
  /** What an entry has beside its value. */
  private static final int KEY_BYTES = Probe.HEADER + Long.BYTES;

  /**
   * Eviction knows a key that comes back by its entry's hash. So a number is mostly negative, with
   * the key's hash code above these bits, and is hashed without them. If that hash is taken, the
   * key gets a plain number, so that equal hash codes cannot pile up in the index.
   */
  private static final long SERIAL = Integer.MAX_VALUE;

  private final SlabAllocator heap;

  /**
   * From numbers to values. Once a number's entry has gone, the number is not used again for a
   * billion puts.
   */
  private final Entries entries;

  private final AtomicLong lastNumber = new AtomicLong(1);

  /** A key gets a number here only after that has its entry. */
  private final Map<K, Long> numbers = new ConcurrentHashMap<>();

  /** The way back, for evictions. A number is here before it has its entry. */
  private final Map<Long, K> keys = new ConcurrentHashMap<>();

  private BlobCache(Builder settings) {
    MapSpec spec = new MapSpec(Checks.cacheName(settings.name));
    spec.limit = settings.limit;
    spec.afterWrite = settings.afterWrite;
    spec.afterAccess = settings.afterAccess;
    spec.evicts = true;
    spec.listenerBytes = KEY_BYTES;
    spec.listener = (record, end, expired) -> forget(ByteBuffer.wrap(record).getLong(Probe.HEADER));
    this.heap = settings.heap;
    this.entries = AdapterAccess.get().openMap(heap, spec);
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
    return put(key, value, 0, value.length);
  }

  /**
   * Stores a copy of a buffer's remaining bytes in the same way.
   *
   * @param key its key
   * @param value the buffer, whose position moves past the bytes if they are stored
   * @return false if it would not fit even in the empty cache
   */
  public boolean put(K key, ByteBuffer value) {
    int end = value.limit();
    boolean stored = put(key, value, value.position(), value.remaining());
    if (stored) {
      value.position(end);
    }
    return stored;
  }

  /**
   * {@return a copy of a key's value, or null if it has none}
   *
   * @param key the key
   */
  public byte @Nullable [] get(K key) {
    byte[] value = read(key);
    entries.tally.countRead(value != null);
    return value;
  }

  /**
   * Gets a value, and loads it if it is absent. Of the threads that want one key, one loads and the
   * others wait. The loader runs with no lock held, and may use this cache for other keys. If the
   * key is put or invalidated meanwhile, its result is returned but not kept.
   *
   * @param key the key
   * @param loader gives the value, or null if there is none. What it throws leaves this call.
   * @return a copy of the cached value, or else what the loader gave
   * @throws CancellationException if the thread is interrupted while it waits; it stays interrupted
   */
  public byte @Nullable [] get(K key, Function<? super K, byte @Nullable []> loader) {
    Objects.requireNonNull(loader, "loader");
    byte[] value = read(key);
    if (value != null) {
      entries.tally.countRead(true);
      return value;
    }
    return entries.loads.get(
        key,
        () -> read(key),
        () -> loader.apply(key),
        (loaded, turn) -> {
          add(key, loaded, 0, loaded.length, turn);
          return loaded;
        });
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
    long number = numberOf(key);
    int size;
    do {
      try (Probe probe = probe(number)) {
        size = entries.copy(probe, target);
      }
    } while (size < 0 && number != 0 && (number = renumber(key, number)) != 0);
    return entries.tally.countCopy(size);
  }

  /**
   * Removes a key's value, if it has one.
   *
   * @param key the key
   */
  public void invalidate(K key) {
    entries.store.checkOpen();
    entries.loads.outdate(key);
    discard(numbers.remove(key));
  }

  /** Removes all values. */
  public void invalidateAll() {
    entries.store.checkOpen();
    entries.loads.outdateAll();
    numbers.keySet().forEach(key -> discard(numbers.remove(key)));
  }

  /**
   * Evicts the values that are least likely to be used. The cache does this by itself, for its own
   * puts and for any allocation that its heap has no room for.
   *
   * @param bytes about how much to free
   * @return false if it has nothing to evict, or is closed
   */
  public boolean evict(long bytes) {
    return entries.store.isOpen() && entries.room.evict(bytes);
  }

  /** {@return the number of values, perhaps with some that have just expired} */
  public long estimatedSize() {
    return entries.tally.entries();
  }

  /** {@return Caffeine's counts of hits, misses, loads and evictions; weights are about bytes} */
  public CacheStats stats() {
    MapCounts counts = entries.tally.snapshot();
    return CacheStats.of(
        counts.hits(),
        counts.misses(),
        counts.loads(),
        counts.failedLoads(),
        counts.loadNanos(),
        counts.evictions() + counts.expiries(),
        counts.removedBytes());
  }

  /** {@return the native memory, as {@link BlobStore#stats()} gives it} */
  public SlabStats memoryStats() {
    entries.store.checkOpen();
    Counters all = entries.store.stats();
    long ofKeys = Math.min(all.liveObjects() * KEY_BYTES, all.liveBytes());
    return AdapterAccess.get().stats(all.minus(Counters.ofMemory(0, ofKeys, 0, 0, -ofKeys)));
  }

  /**
   * Releases all values, which are no leaks.
   *
   * @throws IllegalStateException if it or its heap is closed already, or a callback of its heap is
   *     the caller
   */
  @Override
  public void close() {
    AdapterAccess.get().closeMap(heap, entries);
    numbers.clear();
    keys.clear();
  }

  private Probe probe(long number) {
    Probe probe = entries.probe();
    entries.setKey(probe, number, number < 0 ? number & ~SERIAL : number);
    return probe;
  }

  /** 0, which no entry has, if the key has none. */
  private long numberOf(K key) {
    return numbers.getOrDefault(key, 0L);
  }

  /** After a number has been found to have no entry: the one that has taken its place, or 0. */
  private long renumber(K key, long gone) {
    numbers.remove(key, gone);
    return numberOf(key);
  }

  /** Counts no hit or miss. */
  private byte @Nullable [] read(K key) {
    for (long number = numberOf(key); number != 0; number = renumber(key, number)) {
      try (Probe probe = probe(number)) {
        byte[] value = entries.read(probe, Codec.BYTES, true);
        if (value != null) {
          return value;
        }
      }
    }
    entries.store.checkOpen();
    return null;
  }

  /** A key keeps its number if it can, and with that the record of its uses. */
  private boolean put(K key, Object source, int offset, int size) {
    entries.loads.outdate(Objects.requireNonNull(key, "key"));
    boolean stored = false;
    try {
      long result = Entries.NOT_AS_EXPECTED;
      try (Probe probe = probe(numberOf(key))) {
        probe.setValue(source, offset, size);
        probe.supersedes = true;
        while (result == Entries.NOT_AS_EXPECTED && entries.find(probe, false, false)) {
          result = entries.write(probe, probe.found, entries.lifetime(), null, false);
        }
      }
      stored =
          result == Entries.NOT_AS_EXPECTED
              ? add(key, source, offset, size, null)
              : result == Entries.WRITTEN;
      return stored;
    } finally {
      if (!stored) {
        invalidate(key);
      }
    }
  }

  /** Under a new number. A load's value is kept only if the key has none, and the turn allows. */
  private boolean add(K key, Object source, int offset, int size, Loads.@Nullable Turn turn) {
    long serial = lastNumber.addAndGet(2); // odd, so that its bits are never all 0
    long number = Long.MIN_VALUE | (long) key.hashCode() << 31 | (serial & SERIAL);
    long result = add(key, number, source, offset, size, turn);
    if (result == Entries.NOT_AS_EXPECTED) {
      result = add(key, serial, source, offset, size, turn);
    }
    return result == Entries.WRITTEN;
  }

  private long add(
      K key, Long number, Object source, int offset, int size, Loads.@Nullable Turn turn) {
    if (keys.putIfAbsent(number, key) != null) {
      return Entries.NOT_AS_EXPECTED;
    }
    Long unused = number;
    try (Probe probe = probe(number)) {
      probe.setValue(source, offset, size);
      long result = entries.write(probe, Entries.ABSENT, entries.lifetime(), null, false);
      if (result != Entries.WRITTEN) {
        return result;
      }
      if (turn == null) {
        unused = numbers.put(key, number);
      } else {
        synchronized (turn) {
          unused = turn.isOutdated() || numbers.putIfAbsent(key, number) != null ? number : null;
        }
      }
      if (!keys.containsKey(number)) { // it has been evicted already
        numbers.remove(key, number);
      }
      return result;
    } finally {
      discard(unused);
    }
  }

  private void discard(@Nullable Long number) {
    if (number != null) {
      keys.remove(number);
      try (Probe probe = probe(number)) {
        entries.remove(probe);
      }
    }
  }

  /** After an eviction or expiry. */
  private void forget(Long number) {
    K key = keys.remove(number);
    if (key != null) {
      numbers.remove(key, number);
    }
  }

  /** The settings of a cache. */
  public static final class Builder {
    private final SlabAllocator heap;
    private final String name;
    private long limit = Long.MAX_VALUE;
    private long afterWrite = MapSpec.NONE;
    private long afterAccess = MapSpec.NONE;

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
      limit = Checks.positive("limit", bytes);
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
      afterWrite = MapSpec.nanos(time);
      return this;
    }

    /**
     * Removes a value some time after it was last put, loaded or read.
     *
     * @param time not negative
     * @return this builder
     */
    public Builder expireAfterAccess(Duration time) {
      afterAccess = MapSpec.nanos(time);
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
  }
}

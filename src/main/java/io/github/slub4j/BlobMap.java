package io.github.slub4j;

import io.github.slub4j.internal.engine.Checks;
import io.github.slub4j.internal.map.Codecs;
import io.github.slub4j.internal.map.Entries;
import io.github.slub4j.internal.map.Loads;
import io.github.slub4j.internal.map.MapSpec;
import io.github.slub4j.internal.map.Probe;
import io.github.slub4j.internal.report.Errors;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collection;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ConcurrentMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A concurrent map, or a cache, with nothing on the Java heap for an entry. Its keys, its values,
 * its index and its order of eviction are all in native memory, within its limit and its heap's.
 *
 * <pre>{@code
 * try (BlobMap<String, byte[]> pages =
 *     heap.map("pages", Codec.STRING, Codec.BYTES).limit(64 << 20).evictWhenFull().build()) {
 *   pages.set("a", bytes);
 *   byte[] page = pages.computeIfAbsent("b", key -> load(key));
 * }
 * }</pre>
 *
 * <p>Keys and values are copied in and out by their {@link Codec}s, and are equal when their bytes
 * are. Neither may be null. A key has at most 65,535 bytes, and with its value just under 2 GiB; a
 * write of more throws {@link IllegalArgumentException}. A map is full at 500 million entries.
 *
 * <p>A write for which no room can be made throws {@link OutOfSlabMemoryException}, and the key
 * keeps its old value. A write needs room for the new value before the old one goes.
 *
 * <p>Any thread may call any method, even as another closes the map. No codec, function or listener
 * runs under a lock. So if another thread changes a key meanwhile, {@code compute}, {@code
 * computeIfPresent}, {@code merge} and {@code replaceAll} call their function again; it must not
 * change that key itself. Views and iterators are weakly consistent. After the close of the map or
 * its heap, all that reads or writes entries throws {@link IllegalStateException}.
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values
 */
@SuppressWarnings("exports") // Applications must compile without JSpecify.
public final class BlobMap<K, V> implements ConcurrentMap<K, V>, AutoCloseable {
  /** Why a map has removed an entry by itself. */
  public enum Cause {
    /** To make room. */
    EVICTED,
    /** Its time was up. */
    EXPIRED
  }

  /**
   * Hears of the entries that a map removes by itself.
   *
   * @param <K> the type of the keys
   * @param <V> the type of the values
   */
  @FunctionalInterface
  public interface Listener<K, V> {
    /**
     * Runs once the entry has gone, with no lock of the library's held. It runs on whichever thread
     * needed the room or found the entry expired, or on the library's background thread. So it
     * should be quick. What it throws is logged.
     *
     * @param key the key
     * @param value its last value
     * @param cause why it has gone
     */
    void onRemoval(K key, V value, Cause cause);
  }

  final Entries entries;
  final Codec<K> keys;
  private final Codec<V> values;
  private final SlabAllocator heap;

  /**
   * It evicts or expires, so it may also drop a value that was loaded while its key was removed.
   */
  private final boolean isCache;

  private BlobMap(Builder<K, V> settings) {
    MapSpec spec = settings.spec;
    this.heap = settings.heap;
    this.keys = settings.keys;
    this.values = settings.values;
    this.isCache =
        spec.evicts || spec.afterWrite != MapSpec.NONE || spec.afterAccess != MapSpec.NONE;
    this.entries = heap.openMap(spec);
  }

  @Override
  public @Nullable V get(Object key) {
    try (Probe probe = probe(key)) {
      V value = entries.read(probe, values, true);
      entries.tally.countRead(value != null);
      return value;
    }
  }

  /**
   * Copies the bytes of a key's value into an array, if it has room for all of them. This makes no
   * garbage.
   *
   * @param key the key
   * @param target the array. From the offset on, the bytes past the value may be changed too.
   * @param offset where to start in it
   * @return the value's size, even if it is too large to be copied; or -1 if there is no value
   */
  public int get(K key, byte[] target, int offset) {
    Objects.checkFromToIndex(offset, target.length, target.length);
    try (Probe probe = probe(key)) {
      return entries.tally.countCopy(entries.copy(probe, target, offset, target.length - offset));
    }
  }

  /**
   * Copies them into a buffer in the same way.
   *
   * @param key the key
   * @param target the buffer, whose position moves past the value if that is copied
   * @return the value's size, even if it is too large to be copied; or -1 if there is no value
   */
  public int get(K key, ByteBuffer target) {
    try (Probe probe = probe(key)) {
      return entries.tally.countCopy(entries.copy(probe, target));
    }
  }

  /** This does not count as a use of the entry. */
  @Override
  public boolean containsKey(Object key) {
    try (Probe probe = probe(key)) {
      return entries.find(probe, false, false);
    }
  }

  /** This reads every entry. */
  @Override
  public boolean containsValue(Object value) {
    return values().contains(value);
  }

  /**
   * Puts a value, and does not copy the old one out.
   *
   * @param key the key
   * @param value its value
   */
  public void set(K key, V value) {
    set(key, value, entries.lifetime(), true);
  }

  /**
   * Puts a value that has an expiry of its own, in place of {@link Builder#expireAfterWrite}.
   *
   * @param key the key
   * @param value its value
   * @param lifetime how long from now it expires; not negative
   */
  public void set(K key, V value, Duration lifetime) {
    set(key, value, MapSpec.nanos(lifetime), true);
  }

  /**
   * Puts as {@link #set(Object, Object)} does, but does not throw when refused.
   *
   * @param key the key
   * @param value its value
   * @return false if a limit or the system refuses
   */
  public boolean trySet(K key, V value) {
    return set(key, value, entries.lifetime(), false);
  }

  @Override
  public @Nullable V put(K key, V value) {
    return putIf(key, value, true, true);
  }

  @Override
  public void putAll(Map<? extends K, ? extends V> map) {
    map.forEach(this::set);
  }

  @Override
  public @Nullable V putIfAbsent(K key, V value) {
    return putIf(key, value, true, false);
  }

  @Override
  public @Nullable V replace(K key, V value) {
    return putIf(key, value, false, true);
  }

  @Override
  public boolean replace(K key, V oldValue, V newValue) {
    Objects.requireNonNull(newValue, "value");
    return changeIfEqual(key, oldValue, newValue);
  }

  @Override
  public @Nullable V remove(Object key) {
    try (Probe probe = probe(key)) {
      outdateLoad(probe);
      V old;
      do {
        old = entries.read(probe, values, false);
      } while (old != null && !entries.removeFound(probe));
      return old;
    }
  }

  @Override
  public boolean remove(Object key, @Nullable Object value) {
    Objects.requireNonNull(key, "key");
    return value != null && changeIfEqual(key, value, null);
  }

  /**
   * Gets a value, and loads it if it is absent. Of the threads that want one key, one loads and the
   * others wait. The loader may use this map for other keys. If two loaders ask for each other's
   * key, one runs its inner loader without waiting, and that result is not kept.
   *
   * <p>If the key is written during the load, that value stays and is returned. In a map that
   * evicts or expires, a loaded value is returned but not kept if the key was removed during the
   * load, or if there can be no room for it.
   *
   * @throws CancellationException if the thread is interrupted while it waits; it stays interrupted
   * @throws IllegalStateException if the loader asks for its own key
   */
  @Override
  public @Nullable V computeIfAbsent(K key, Function<? super K, ? extends @Nullable V> loader) {
    Objects.requireNonNull(loader, "loader");
    Object bytes;
    try (Probe probe = probe(key)) {
      V value = entries.read(probe, values, true);
      if (value != null) {
        entries.tally.countRead(true);
        return value;
      }
      bytes = entries.keyOf(probe);
    }
    return entries.loads.get(
        bytes,
        () -> read(key, true),
        () -> loader.apply(key),
        (value, turn) -> keep(key, value, turn));
  }

  @Override
  public @Nullable V computeIfPresent(
      K key, BiFunction<? super K, ? super V, ? extends @Nullable V> function) {
    Objects.requireNonNull(function, "function");
    return compute(key, (same, old) -> old == null ? null : function.apply(same, old));
  }

  @Override
  public @Nullable V merge(
      K key, V value, BiFunction<? super V, ? super V, ? extends @Nullable V> function) {
    Objects.requireNonNull(value, "value");
    Objects.requireNonNull(function, "function");
    return compute(key, (same, old) -> old == null ? value : function.apply(old, value));
  }

  @Override
  public @Nullable V compute(
      K key, BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    Objects.requireNonNull(function, "function");
    try (Probe probe = probe(key)) {
      while (true) {
        V old = entries.read(probe, values, false);
        V value = function.apply(key, old);
        if ((value == null && old == null) || change(probe, value)) {
          return value;
        }
      }
    }
  }

  @Override
  public void replaceAll(BiFunction<? super K, ? super V, ? extends V> function) {
    Objects.requireNonNull(function, "function");
    for (K key : keySet()) {
      computeIfPresent(key, (same, old) -> Objects.requireNonNull(function.apply(same, old)));
    }
  }

  @Override
  public void clear() {
    if (isCache) {
      entries.loads.outdateAll();
    }
    entries.remover.clear();
  }

  /** This may count entries that have expired within the last second. */
  @Override
  public int size() {
    entries.store.checkOpen();
    return (int) Math.min(entries.tally.entries(), Integer.MAX_VALUE);
  }

  @Override
  public boolean isEmpty() {
    return size() == 0;
  }

  @Override
  public Set<K> keySet() {
    return new MapViews.KeySet<>(this);
  }

  @Override
  public Collection<V> values() {
    return new MapViews.Values<>(this);
  }

  @Override
  public Set<Map.Entry<K, V>> entrySet() {
    return new MapViews.EntrySet<>(this);
  }

  /** {@return the counts of hits, misses, evictions and expiries, even after the close} */
  public MapStats stats() {
    return new MapStats(entries.tally.snapshot());
  }

  /**
   * {@return the native memory, in which the live bytes are the keys and values with 2 more for
   * each entry, and the wasted bytes include the index; the counts of slabs and calls are 0}
   */
  public SlabStats memoryStats() {
    entries.store.checkOpen();
    return new SlabStats(entries.store.stats());
  }

  /** {@return the map's name} */
  public String name() {
    return entries.store.name;
  }

  /** {@return whether neither the map nor its heap has been closed} */
  public boolean isOpen() {
    return entries.store.isOpen();
  }

  /**
   * Releases all entries. They are no leaks, and the listener does not hear of them.
   *
   * @throws IllegalStateException if it or its heap is closed already, or a callback of its heap is
   *     the caller
   */
  @Override
  public void close() {
    heap.closeStore(entries.store);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other == this || (other instanceof Map<?, ?> map && entrySet().equals(map.entrySet()));
  }

  @Override
  public int hashCode() {
    return entrySet().hashCode();
  }

  /** This lists every entry, as other maps do. */
  @Override
  public String toString() {
    if (!isOpen()) {
      return "BlobMap[" + Errors.quote(name()) + ", closed]";
    }
    String list = entrySet().toString();
    return "{" + list.substring(1, list.length() - 1) + "}";
  }

  /** A key of another type makes the codec throw {@code ClassCastException}, as a map may. */
  @SuppressWarnings("unchecked")
  private Probe probe(Object key) {
    Probe probe = entries.probe();
    entries.setKey(probe, keys, (K) key); // if this throws, the next call makes another probe
    return probe;
  }

  /** Counts no hit or miss. */
  @Nullable V read(Object key, boolean isUse) {
    try (Probe probe = probe(key)) {
      return entries.read(probe, values, isUse);
    }
  }

  /** Removes without copying the value out. */
  boolean discard(Object key) {
    try (Probe probe = probe(key)) {
      outdateLoad(probe);
      return entries.remove(probe);
    }
  }

  /** Removes a key if its value passes a test, and has not changed since. */
  boolean removeIf(K key, Predicate<V> test) {
    try (Probe probe = probe(key)) {
      V value = entries.read(probe, values, false);
      return value != null && test.test(value) && change(probe, null);
    }
  }

  @SuppressWarnings("unchecked")
  byte[] bytesOf(Object value) {
    return Codecs.toBytes(values, (V) Objects.requireNonNull(value, "value"));
  }

  boolean has(Object key, byte[] value) {
    try (Probe probe = probe(key)) {
      return Arrays.equals(entries.read(probe, Codec.BYTES, false), value);
    }
  }

  private boolean set(K key, V value, long lifetime, boolean mustSucceed) {
    try (Probe probe = probe(key)) {
      probe.setValue(values, Objects.requireNonNull(value, "value"));
      probe.supersedes = true;
      outdateLoad(probe);
      return entries.write(probe, Entries.ANY, lifetime, null, mustSucceed) == Entries.WRITTEN;
    }
  }

  /** Returns the old value. That is decoded first, so a codec that throws has changed nothing. */
  private @Nullable V putIf(K key, V value, boolean ifAbsent, boolean ifPresent) {
    Objects.requireNonNull(value, "value");
    try (Probe probe = probe(key)) {
      while (true) {
        V old = entries.read(probe, values, !ifPresent);
        if (!(old == null ? ifAbsent : ifPresent) || change(probe, value)) {
          return old;
        }
      }
    }
  }

  private boolean changeIfEqual(Object key, Object expected, @Nullable V value) {
    byte[] bytes = bytesOf(expected);
    try (Probe probe = probe(key)) {
      while (Arrays.equals(entries.read(probe, Codec.BYTES, false), bytes)) {
        if (change(probe, value)) {
          return true;
        }
      }
      return false;
    }
  }

  /** Writes a value, or with null removes one. False if the key is no longer as it was found. */
  private boolean change(Probe probe, @Nullable V value) {
    outdateLoad(probe);
    if (value == null) {
      return entries.removeFound(probe);
    }
    probe.setValue(values, value);
    return entries.write(probe, probe.found, entries.lifetime(), null, true) == Entries.WRITTEN;
  }

  private void outdateLoad(Probe probe) {
    if (isCache && !entries.loads.isIdle()) {
      entries.loads.outdate(entries.keyOf(probe));
    }
  }

  /** Stores what a loader gave, and returns the value that its caller gets. */
  private V keep(K key, V loaded, Loads.Turn turn) {
    try (Probe probe = probe(key)) {
      V other = null;
      while (other == null) {
        probe.setValue(values, loaded);
        long result = entries.write(probe, Entries.ABSENT, entries.lifetime(), turn, !isCache);
        if (result != Entries.NOT_AS_EXPECTED) {
          return loaded;
        }
        other = entries.read(probe, values, true);
        if (other == null && turn.isOutdated()) {
          return loaded;
        }
      }
      return other;
    }
  }

  /**
   * The settings of a map.
   *
   * @param <K> the type of its keys
   * @param <V> the type of its values
   */
  public static final class Builder<K, V> {
    private final SlabAllocator heap;
    private final Codec<K> keys;
    private final Codec<V> values;
    private final MapSpec spec;

    Builder(SlabAllocator heap, String name, Codec<K> keys, Codec<V> values) {
      this.heap = heap;
      this.spec = new MapSpec(Checks.cacheName(name));
      this.keys = Objects.requireNonNull(keys, "keys");
      this.values = Objects.requireNonNull(values, "values");
    }

    /**
     * Bounds all the native memory that the map holds. The default is no limit but the heap's.
     *
     * @param bytes a positive number
     * @return this builder
     */
    public Builder<K, V> limit(long bytes) {
      spec.limit = Checks.positive("limit", bytes);
      return this;
    }

    /**
     * Makes the map a cache, which evicts where it would refuse: at its own limit, and whenever its
     * heap has no room for any allocation. A write then fails only if it could never fit.
     *
     * @return this builder
     */
    public Builder<K, V> evictWhenFull() {
      spec.evicts = true;
      return this;
    }

    /**
     * Removes an entry some time after its value was written. Its memory is free within about a
     * second more, with no further call.
     *
     * @param time not negative
     * @return this builder
     */
    public Builder<K, V> expireAfterWrite(Duration time) {
      spec.afterWrite = MapSpec.nanos(time);
      return this;
    }

    /**
     * Removes an entry some time after it was last written or read. That may be up to a millisecond
     * late. Iterating, and {@code containsKey}, do not count as reads.
     *
     * @param time not negative
     * @return this builder
     */
    public Builder<K, V> expireAfterAccess(Duration time) {
      spec.afterAccess = MapSpec.nanos(time);
      return this;
    }

    /**
     * Sets what hears of evictions and expiries.
     *
     * @param listener the listener
     * @return this builder
     */
    public Builder<K, V> listener(Listener<? super K, ? super V> listener) {
      Objects.requireNonNull(listener, "listener");
      spec.listener =
          (record, valueStart, expired) ->
              listener.onRemoval(
                  decode(keys, record, Probe.HEADER, valueStart),
                  decode(values, record, valueStart, record.length),
                  expired ? Cause.EXPIRED : Cause.EVICTED);
      return this;
    }

    /** {@return a new map, which is closed with its heap if not before} */
    public BlobMap<K, V> build() {
      return new BlobMap<>(this);
    }

    private static <T> T decode(Codec<T> codec, byte[] record, int start, int end) {
      return Codecs.decode(codec, ByteBuffer.wrap(record).slice(start, end - start));
    }
  }
}

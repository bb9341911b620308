package io.github.slub4j;

import io.github.slub4j.internal.map.Codecs;
import io.github.slub4j.internal.map.Walk;
import java.nio.ByteBuffer;
import java.util.AbstractCollection;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashSet;
import java.util.Iterator;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.Set;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The keys, the values and the entries of a {@link BlobMap}. All compare by bytes. */
final class MapViews {
  private MapViews() {}

  /** An array's own hash code would differ for each copy. */
  private static int hashOf(Object object) {
    return object instanceof byte[] bytes ? Arrays.hashCode(bytes) : object.hashCode();
  }

  /** What the three have in common. An element is made of an entry. */
  private abstract static class View<K, V, E> extends AbstractCollection<E> {
    final BlobMap<K, V> map;

    View(BlobMap<K, V> map) {
      this.map = map;
    }

    abstract E elementOf(K key, V value);

    /** Null if the key has no entry any more. */
    @Nullable E elementAt(K key) {
      V value = map.read(key, false);
      return value == null ? null : elementOf(key, value);
    }

    /** What is equal for elements that have the same bytes. */
    abstract Object identityOf(Object element);

    @Override
    public Iterator<E> iterator() {
      return new Cursor();
    }

    @Override
    public Spliterator<E> spliterator() {
      int distinct = this instanceof Set ? Spliterator.DISTINCT : 0;
      return Spliterators.spliterator(
          this, Spliterator.CONCURRENT | Spliterator.NONNULL | distinct);
    }

    @Override
    public int size() {
      return map.size();
    }

    @Override
    public void clear() {
      map.clear();
    }

    @Override
    public boolean removeIf(Predicate<? super E> test) {
      Objects.requireNonNull(test, "test");
      boolean any = false;
      for (K key : map.keySet()) {
        any |= map.removeIf(key, value -> test.test(elementOf(key, value)));
      }
      return any;
    }

    @Override
    public boolean removeAll(Collection<?> others) {
      return removeIf(isAmong(others));
    }

    @Override
    public boolean retainAll(Collection<?> others) {
      return removeIf(isAmong(others).negate());
    }

    /** The collection's own {@code contains} would not find a copy of an array. */
    private Predicate<E> isAmong(Collection<?> others) {
      Set<Object> identities = new HashSet<>();
      for (Object other : others) {
        try {
          identities.add(identityOf(other));
        } catch (ClassCastException | NullPointerException noElement) {
          // No element is equal to it.
        }
      }
      return element -> identities.contains(identityOf(element));
    }

    private final class Cursor implements Iterator<E> {
      private final Walk walk = new Walk(map.entries);
      private @Nullable E next;
      private @Nullable K nextKey;
      private @Nullable K lastKey;

      @Override
      public boolean hasNext() {
        for (byte[] bytes; next == null && (bytes = walk.next()) != null; ) {
          K key = Codecs.decode(map.keys, ByteBuffer.wrap(bytes));
          next = elementAt(key);
          nextKey = key;
        }
        return next != null;
      }

      @Override
      public E next() {
        E element = hasNext() ? next : null;
        if (element == null) {
          throw new NoSuchElementException();
        }
        next = null;
        lastKey = nextKey;
        return element;
      }

      @Override
      public void remove() {
        if (lastKey == null) {
          throw new IllegalStateException("Call next() before each remove().");
        }
        map.discard(lastKey);
        lastKey = null;
      }
    }
  }

  private abstract static class SetView<K, V, E> extends View<K, V, E> implements Set<E> {
    SetView(BlobMap<K, V> map) {
      super(map);
    }

    @Override
    public boolean removeAll(Collection<?> others) {
      boolean any = false;
      for (Object other : others) {
        any |= remove(other);
      }
      return any;
    }

    @Override
    public boolean equals(@Nullable Object other) {
      try {
        return other == this
            || (other instanceof Set<?> set && set.size() == size() && containsAll(set));
      } catch (ClassCastException | NullPointerException noElement) {
        return false;
      }
    }

    @Override
    public int hashCode() {
      int sum = 0;
      for (E element : this) {
        sum += hashOf(element);
      }
      return sum;
    }
  }

  static final class KeySet<K, V> extends SetView<K, V, K> {
    KeySet(BlobMap<K, V> map) {
      super(map);
    }

    @Override
    K elementOf(K key, V value) {
      return key;
    }

    @Override
    @Nullable K elementAt(K key) {
      return map.containsKey(key) ? key : null;
    }

    @Override
    @SuppressWarnings("unchecked")
    Object identityOf(Object key) {
      return ByteBuffer.wrap(Codecs.toBytes(map.keys, (K) Objects.requireNonNull(key)));
    }

    @Override
    public boolean contains(Object key) {
      return map.containsKey(key);
    }

    @Override
    public boolean remove(Object key) {
      return map.discard(key);
    }

    @Override
    public boolean removeIf(Predicate<? super K> test) {
      Objects.requireNonNull(test, "test");
      boolean any = false;
      for (K key : this) {
        any |= test.test(key) && map.discard(key);
      }
      return any;
    }
  }

  static final class Values<K, V> extends View<K, V, V> {
    Values(BlobMap<K, V> map) {
      super(map);
    }

    @Override
    V elementOf(K key, V value) {
      return value;
    }

    @Override
    Object identityOf(Object value) {
      return ByteBuffer.wrap(map.bytesOf(value));
    }

    @Override
    public boolean contains(Object value) {
      byte[] bytes = map.bytesOf(value);
      return map.keySet().stream().anyMatch(key -> map.has(key, bytes));
    }

    @Override
    public boolean remove(@Nullable Object value) {
      return value != null && map.keySet().stream().anyMatch(key -> map.remove(key, value));
    }
  }

  static final class EntrySet<K, V> extends SetView<K, V, Map.Entry<K, V>> {
    EntrySet(BlobMap<K, V> map) {
      super(map);
    }

    @Override
    Map.Entry<K, V> elementOf(K key, V value) {
      return new WritingEntry<>(map, key, value);
    }

    @Override
    Object identityOf(Object element) {
      Map.Entry<?, ?> entry = (Map.Entry<?, ?>) element;
      return Map.entry(
          new KeySet<>(map).identityOf(entry.getKey()),
          new Values<>(map).identityOf(entry.getValue()));
    }

    @Override
    public boolean contains(@Nullable Object other) {
      return other instanceof Map.Entry<?, ?> entry
          && entry.getKey() != null
          && entry.getValue() != null
          && map.has(entry.getKey(), map.bytesOf(entry.getValue()));
    }

    @Override
    public boolean remove(@Nullable Object other) {
      return other instanceof Map.Entry<?, ?> entry
          && entry.getKey() != null
          && map.remove(entry.getKey(), entry.getValue());
    }
  }

  /** A copy of an entry, whose {@code setValue} also writes to the map. */
  private static final class WritingEntry<K, V> implements Map.Entry<K, V> {
    private final BlobMap<K, V> map;
    private final K key;
    private V value;

    WritingEntry(BlobMap<K, V> map, K key, V value) {
      this.map = map;
      this.key = key;
      this.value = value;
    }

    @Override
    public K getKey() {
      return key;
    }

    @Override
    public V getValue() {
      return value;
    }

    @Override
    public V setValue(V newValue) {
      V old = value;
      map.set(key, newValue);
      value = newValue;
      return old;
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Map.Entry<?, ?> entry
          && Objects.deepEquals(key, entry.getKey())
          && Objects.deepEquals(value, entry.getValue());
    }

    @Override
    public int hashCode() {
      return hashOf(key) ^ hashOf(value);
    }

    @Override
    public String toString() {
      return key + "=" + value;
    }
  }
}

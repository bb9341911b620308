import static java.nio.charset.StandardCharsets.UTF_8;

import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabBuffer;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/**
 * A cache that keeps its values off-heap, and evicts the least recently used to stay within a
 * number of bytes.
 *
 * <p>Run: {@code java -cp slub4j.jar examples/LruByteCache.java}
 */
public final class LruByteCache<K> implements AutoCloseable {
  private final Map<K, SlabBuffer> entries = new LinkedHashMap<>(16, 0.75f, true);
  private final SlabAllocator heap;
  private final long capacity;
  private long used;

  LruByteCache(SlabAllocator heap, long capacity) {
    this.heap = heap;
    this.capacity = capacity;
  }

  synchronized void put(K key, byte[] value) {
    if (value.length > capacity) {
      throw new IllegalArgumentException(
          "A value of " + value.length + " bytes cannot fit a cache of " + capacity + ".");
    }
    SlabBuffer buffer = heap.buffer(value.length);
    buffer.putBytes(0, value);
    used += buffer.size();
    SlabBuffer replaced = entries.put(key, buffer);
    if (replaced != null) {
      release(replaced);
    }
    Iterator<SlabBuffer> oldestFirst = entries.values().iterator();
    while (used > capacity) {
      release(oldestFirst.next());
      oldestFirst.remove();
    }
  }

  synchronized Optional<byte[]> get(K key) {
    SlabBuffer buffer = entries.get(key);
    if (buffer == null) {
      return Optional.empty();
    }
    byte[] value = new byte[buffer.size()];
    buffer.getBytes(0, value);
    return Optional.of(value);
  }

  synchronized int size() {
    return entries.size();
  }

  private void release(SlabBuffer buffer) {
    used -= buffer.size();
    buffer.close();
  }

  @Override
  public synchronized void close() {
    entries.values().forEach(this::release);
    entries.clear();
  }

  public static void main(String[] args) {
    try (SlabAllocator heap = SlabAllocator.create();
        LruByteCache<Integer> cache = new LruByteCache<>(heap, 1 << 20)) {
      for (int page = 0; page < 10_000; page++) {
        cache.put(page, ("page " + page + "\n").repeat(1 + page % 100).getBytes(UTF_8));
      }
      System.out.printf(
          "kept %d pages; the first: %b, the last: %b%n",
          cache.size(), cache.get(0).isPresent(), cache.get(9_999).isPresent());
    }
  }
}

package io.github.slub4j.bench.driver;

import com.github.benmanes.caffeine.cache.Caffeine;
import io.github.slub4j.BlobMap;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.IntToLongFunction;

/**
 * The share of reads that hit, where a key that misses is put. A map's limit is in bytes, so the
 * peers get room for the most entries that it is seen to hold.
 */
public final class HitRates {
  private static final long LIMIT = 4 << 20;
  private static final byte[] VALUE = new byte[100];

  private HitRates() {}

  /** Takes contestant=lru, caffeine or slub4j-blobmap; trace; and reads. */
  public static void main(String[] words) {
    Arguments arguments = new Arguments(words);
    int capacity = capacity();
    Map<Long, byte[]> cache =
        switch (arguments.text("contestant")) {
          case "lru" -> lru(capacity);
          case "caffeine" ->
              Caffeine.newBuilder()
                  .maximumSize(capacity)
                  .executor(Runnable::run)
                  .<Long, byte[]>build()
                  .asMap();
          default -> ours();
        };
    IntToLongFunction trace = trace(arguments.text("trace"), 25_000);
    int reads = arguments.number("reads");
    double hits = 0;
    for (int read = 0; read < reads; read++) {
      Long key = trace.applyAsLong(read);
      if (cache.get(key) != null) {
        hits++;
      } else {
        cache.put(key, VALUE);
      }
    }
    Report.print(Map.of("hit_share", hits / reads));
  }

  private static BlobMap<Long, byte[]> ours() {
    return new OffHeapMap.WholeMap(Long.MAX_VALUE, LIMIT).map;
  }

  private static int capacity() {
    try (BlobMap<Long, byte[]> map = ours()) {
      int most = 0;
      for (long key = 0; key < LIMIT / VALUE.length * 2; key++) {
        map.set(key, VALUE);
        most = Math.max(most, map.size());
      }
      return most;
    }
  }

  @SuppressWarnings("serial")
  private static Map<Long, byte[]> lru(int capacity) {
    return new LinkedHashMap<>(16, 0.75f, true) {
      @Override
      protected boolean removeEldestEntry(Map.Entry<Long, byte[]> eldest) {
        return size() > capacity;
      }
    };
  }

  /** The key of each read, for a cache in which about so many fit. */
  private static IntToLongFunction trace(String name, int fit) {
    SplittableRandom random = new SplittableRandom(1);
    double[] odds = new double[20 * fit];
    Arrays.setAll(odds, rank -> Math.pow(rank + 1, -0.9));
    Arrays.parallelPrefix(odds, Double::sum);
    IntToLongFunction zipf =
        read -> Math.abs(Arrays.binarySearch(odds, random.nextDouble() * odds[odds.length - 1]));
    int set = fit * 4 / 5;
    return switch (name) {
      case "zipf" -> zipf;
      case "scans" -> read -> read % (10 * fit) >= 7 * fit ? -1L - read : zipf.applyAsLong(read);
      case "loop" -> read -> read % (fit * 3 / 2);
      case "long-loop" -> read -> read % (4 * fit);
      case "moving" -> read -> (long) (read / (10 * set)) * set + random.nextInt(set);
      case "sliding" -> read -> (long) (read / 10) + random.nextInt(set);
      default -> throw new IllegalArgumentException("There is no trace " + name);
    };
  }
}

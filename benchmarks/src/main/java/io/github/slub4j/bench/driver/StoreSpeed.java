package io.github.slub4j.bench.driver;

import io.github.slub4j.BlobStore;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.caffeine.BlobCache;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryType;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.ehcache.Cache;
import org.ehcache.config.builders.CacheConfigurationBuilder;
import org.ehcache.config.builders.CacheManagerBuilder;
import org.ehcache.config.builders.ResourcePoolsBuilder;
import org.ehcache.config.units.MemoryUnit;
import org.jspecify.annotations.Nullable;

/**
 * Threads use random keys of a shared off-heap map. They replace a value, or put what is absent.
 */
public final class StoreSpeed {
  /** Keys are positive. No two threads use one key. */
  private interface OffHeapMap {
    void put(long key, byte[] value);

    byte @Nullable [] get(long key);

    void remove(long key);
  }

  /** Behind a hash table of keys and references. That is off-heap, so that its memory counts. */
  private static final class IndexedStore implements OffHeapMap {
    private static final VarHandle LONGS =
        MethodHandles.byteBufferViewVarHandle(long[].class, ByteOrder.nativeOrder());

    private final BlobStore store =
        SlabAllocator.builder().options("leaks=off").build().store("values").build();
    private final ByteBuffer index;

    IndexedStore(int keys) {
      index = ByteBuffer.allocateDirect(16 * (keys + keys / 2));
    }

    /** Where the key's reference lies. A key keeps its place once it has one. */
    private int find(long key) {
      int at = 16 * (int) ((((key * 0x9e3779b97f4a7c15L) >>> 32) * (index.capacity() / 16)) >>> 32);
      for (long found;
          (found = (long) LONGS.getAcquire(index, at)) != key;
          at = (at + 16) % index.capacity()) {
        if (found == 0 && LONGS.compareAndSet(index, at, 0L, key)) {
          break;
        }
      }
      return at + 8;
    }

    @Override
    public void put(long key, byte[] value) {
      store.free((long) LONGS.getAndSet(index, find(key), store.put(value)));
    }

    @Override
    public byte @Nullable [] get(long key) {
      return store.get((long) LONGS.getAcquire(index, find(key)));
    }

    @Override
    public void remove(long key) {
      store.free((long) LONGS.getAndSet(index, find(key), 0L));
    }
  }

  private static final class WholeCache implements OffHeapMap {
    private final BlobCache<Long> cache;

    WholeCache(long megabytes) {
      SlabAllocator heap = SlabAllocator.builder().options("leaks=off").build();
      cache = BlobCache.builder(heap, "values").limit(megabytes << 20).build();
    }

    @Override
    public void put(long key, byte[] value) {
      cache.put(key, value);
    }

    @Override
    public byte @Nullable [] get(long key) {
      return cache.get(key);
    }

    @Override
    public void remove(long key) {
      cache.invalidate(key);
    }
  }

  /** The off-heap tier alone. */
  private static final class Ehcache implements OffHeapMap {
    private final Cache<Long, byte[]> cache;

    Ehcache(long megabytes) {
      cache =
          CacheManagerBuilder.newCacheManagerBuilder()
              .build(true)
              .createCache(
                  "values",
                  CacheConfigurationBuilder.newCacheConfigurationBuilder(
                      Long.class,
                      byte[].class,
                      ResourcePoolsBuilder.newResourcePoolsBuilder()
                          .offheap(megabytes, MemoryUnit.MB)));
    }

    @Override
    public void put(long key, byte[] value) {
      cache.put(key, value);
    }

    @Override
    public byte @Nullable [] get(long key) {
      return cache.get(key);
    }

    @Override
    public void remove(long key) {
      cache.remove(key);
    }
  }

  private static final int ROUNDS = 5;

  private StoreSpeed() {}

  /** Takes contestant, task=replace or evict, values, skew and threads. */
  @SuppressWarnings("ReachabilityFenceUsage") // It matters only for the figure.
  public static void main(String[] words) throws IOException {
    Arguments arguments = new Arguments(words);
    int count = arguments.number("values");
    int threads = arguments.number("threads");
    byte[][] values = new byte[1024][];
    Arrays.setAll(
        values, i -> new byte[100 + (int) (3996 * Math.pow(i / 1023.0, arguments.number("skew")))]);
    long bytes =
        Stream.of(values).mapToLong(value -> value.length + 80).sum() * count / values.length;

    boolean evicts = arguments.text("task").equals("evict");
    long megabytes = 32 + ((evicts ? bytes / 2 : bytes + bytes / 8) >> 20);
    LongAdder misses = new LongAdder();

    double javaBefore = javaHeapMib();
    double before = Report.residentMib();
    OffHeapMap map =
        switch (arguments.text("contestant")) {
          case "ehcache" -> new Ehcache(megabytes);
          case "slub4j-blobcache" -> new WholeCache(megabytes);
          default -> new IndexedStore(count);
        };
    IntStream.range(0, threads)
        .parallel()
        .forEach(
            thread -> {
              for (int key = 1 + thread; key <= count; key += threads) {
                map.put(key, values[key / threads % values.length]);
              }
            });
    int ops = Math.min(count, 400_000);
    double[] times = new double[1 + ROUNDS];
    for (int round = 0; round < times.length; round++) {
      long seed = (long) round * threads;
      long start = System.nanoTime();
      IntStream.range(0, threads)
          .parallel()
          .forEach(
              thread -> {
                SplittableRandom random = new SplittableRandom(seed + thread);
                for (int i = 0; i < ops / threads; i++) {
                  long key = 1 + thread + (long) threads * random.nextInt(count / threads);
                  if (!evicts) {
                    Objects.requireNonNull(map.get(key), "a value was lost");
                    map.remove(key);
                    map.put(key, values[random.nextInt(values.length)]);
                  } else if (map.get(key) == null) {
                    misses.increment();
                    map.put(key, values[(int) (key / threads % values.length)]);
                  }
                }
              });
      times[round] = (double) (System.nanoTime() - start) / ops;
    }
    Arrays.sort(times, 1, times.length); // the first round warms up
    Report.print(
        Map.of(
            "ns", times[1 + ROUNDS / 2],
            "resident_mib", Report.residentMib() - before,
            "java_heap_mib", javaHeapMib() - javaBefore,
            "hit_share", 1 - misses.doubleValue() / ((double) ops * times.length)));
    Reference.reachabilityFence(map);
  }

  /** What is reachable. The Java heap is resident from the start, so the other figure lacks it. */
  private static double javaHeapMib() {
    System.gc();
    return ManagementFactory.getMemoryPoolMXBeans().stream()
            .filter(pool -> pool.getType() == MemoryType.HEAP)
            .mapToLong(pool -> pool.getCollectionUsage().getUsed())
            .sum()
        / 1048576.0;
  }
}

package io.github.slub4j.bench.driver;

import java.io.IOException;
import java.lang.ref.Reference;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.HdrHistogram.ConcurrentHistogram;
import org.HdrHistogram.Histogram;

/**
 * Threads use random keys of a shared off-heap map. They replace a value, or put what is absent.
 */
public final class StoreSpeed {
  /** The compiler shares the CPUs with the threads, so it gets this long first. */
  private static final long WARM_NANOS = 3_000_000_000L;

  /** Then comes one more, in which each call is timed. */
  private static final int ROUNDS = 5;

  private StoreSpeed() {}

  /** Takes contestant, task=replace or evict, values, smallest, largest, skew and threads. */
  @SuppressWarnings("ReachabilityFenceUsage") // It matters only for the figure.
  public static void main(String[] words) throws IOException {
    Arguments arguments = new Arguments(words);
    int count = arguments.number("values");
    int threads = arguments.number("threads");
    byte[][] values = new byte[1024][];
    int smallest = arguments.number("smallest");
    int range = arguments.number("largest") - smallest;
    Arrays.setAll(
        values,
        i -> new byte[smallest + (int) (range * Math.pow(i / 1023.0, arguments.number("skew")))]);
    long bytes =
        Stream.of(values).mapToLong(value -> value.length + 80).sum() * count / values.length;

    boolean evicts = arguments.text("task").equals("evict");
    long megabytes = evicts ? 1 + ((bytes / 2) >> 20) : 32 + ((bytes + bytes / 8) >> 20);
    LongAdder misses = new LongAdder();

    double javaBefore = Report.javaHeapMib();
    double before = Report.residentMib();
    OffHeapMap map = OffHeapMap.of(arguments.text("contestant"), megabytes, count);
    IntStream.range(0, threads)
        .parallel()
        .forEach(
            thread -> {
              for (int key = 1 + thread; key <= count; key += threads) {
                map.put(key, values[key / threads % values.length]);
              }
            });
    int ops = count < 10_000 ? count : 400_000;
    double[] times = new double[ROUNDS + 1];
    Histogram calls = new ConcurrentHistogram(2);
    long warmAt = System.nanoTime() + (ops == count ? 0 : WARM_NANOS);
    int played = 0;
    for (int round = 0; round <= ROUNDS; round += System.nanoTime() - warmAt > 0 ? 1 : 0) {
      long seed = (long) played++ * threads;
      OffHeapMap used = round < ROUNDS ? map : new TimedMap(map, calls);
      long start = System.nanoTime();
      IntStream.range(0, threads)
          .parallel()
          .forEach(
              thread -> {
                SplittableRandom random = new SplittableRandom(seed + thread);
                for (int i = 0; i < ops / threads; i++) {
                  long key = 1 + thread + (long) threads * random.nextInt(count / threads);
                  if (!evicts) {
                    Objects.requireNonNull(used.get(key), "a value was lost");
                    used.remove(key);
                    used.put(key, values[random.nextInt(values.length)]);
                  } else if (used.get(key) == null) {
                    misses.increment();
                    used.put(key, values[(int) (key / threads % values.length)]);
                  }
                }
              });
      times[round] = (double) (System.nanoTime() - start) / ops;
    }
    Arrays.sort(times, 0, ROUNDS);
    Report.print(
        Map.of(
            "ns", times[ROUNDS / 2],
            "p999_ns", calls.getValueAtPercentile(99.9),
            "resident_mib", Report.residentMib() - before,
            "java_heap_mib", Report.javaHeapMib() - javaBefore,
            "hit_share", 1 - misses.doubleValue() / ((double) ops * played)));
    Reference.reachabilityFence(map);
  }
}

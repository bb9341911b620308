package io.github.slub4j.bench.driver;

import java.io.IOException;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.function.LongPredicate;
import org.HdrHistogram.Histogram;

/** What a map costs as it grows, and what it keeps once most of its entries have gone. */
public final class MapMemory {
  private static final double MIB = 1 << 20;

  private final String contestant;
  private final int count;
  private final byte[][] values;

  private MapMemory(String contestant, int count, int largest) {
    this.contestant = contestant;
    this.count = count;
    this.values = new byte[largest - 19][];
    Arrays.setAll(values, i -> new byte[20 + i]);
  }

  /** Takes contestant, values, and task=survivors or any other for growth. */
  public static void main(String[] words) throws IOException, InterruptedException {
    Arguments arguments = new Arguments(words);
    boolean survivors = arguments.is("task", "survivors");
    MapMemory memory =
        new MapMemory(
            arguments.text("contestant"), arguments.number("values"), survivors ? 1024 : 100);
    Report.print(survivors ? memory.survivors() : memory.growth());
    System.exit(0);
  }

  /** With just room for them all, since Ehcache takes its whole limit at once. */
  private OffHeapMap newMap(long keys) {
    long each = values[values.length / 2].length * 9L / 8 + 112;
    return OffHeapMap.of(contestant, 4 + ((keys * each) >> 20), 0);
  }

  private void checkThatNothingWasEvicted(OffHeapMap map, LongPredicate wanted) {
    for (long key = 1; key <= count; key += 97) {
      if (wanted.test(key)) {
        Objects.requireNonNull(map.get(key), "a value was lost");
      }
    }
  }

  /** Returns the bytes of the keys and values. */
  private long fill(OffHeapMap map, int keys, LongPredicate wanted) {
    long bytes = 0;
    for (long key = 1; key <= keys; key++) {
      if (wanted.test(key)) {
        byte[] value = values[(int) (key % values.length)];
        map.put(key, value);
        bytes += Long.BYTES + value.length;
      }
    }
    return bytes;
  }

  /** The JIT compiler's memory should not count, so it does its work on a small cache first. */
  private void warmUp() throws InterruptedException {
    OffHeapMap small = new TimedMap(OffHeapMap.of(contestant, 64, 0), new Histogram(2));
    for (int round = 0; round < 10; round++) {
      fill(small, Math.min(count, 50_000), key -> true);
      for (long key = 1; round < 9 && key <= Math.min(count, 50_000); key++) {
        small.remove(key);
      }
    }
    settle();
  }

  private void settle() throws InterruptedException {
    Thread.sleep(count < 100_000 ? 50 : 5000);
  }

  private Map<String, Number> growth() throws IOException, InterruptedException {
    warmUp();
    Histogram times = new Histogram(2);
    double javaBefore = Report.javaHeapMib();
    double before = Report.residentMib();
    OffHeapMap map = newMap(count);
    long start = System.nanoTime();
    long bytes = fill(new TimedMap(map, times), count, key -> true);
    double nanos = (double) (System.nanoTime() - start) / count;
    double beside = ((Report.residentMib() - before) * MIB - bytes) / count;
    double[] pauses = new double[5];
    for (int i = 0; i < pauses.length; i++) {
      start = System.nanoTime();
      System.gc();
      pauses[i] = (System.nanoTime() - start) / 1e6;
    }
    Arrays.sort(pauses);
    Map<String, Number> figures =
        Map.of(
            "ns",
            nanos,
            "p999_ns",
            times.getValueAtPercentile(99.9),
            "java_heap_mib",
            Report.javaHeapMib() - javaBefore,
            "pause_ms",
            pauses[pauses.length / 2],
            "bytes_per_value",
            beside);
    checkThatNothingWasEvicted(map, key -> true);
    return figures;
  }

  /** What the survivors need is what a new map of just them takes. That is measured first. */
  private Map<String, Number> survivors() throws IOException, InterruptedException {
    LongPredicate survives =
        key -> Long.remainderUnsigned((key * 0x9e3779b97f4a7c15L) >>> 20, 20) == 0;
    warmUp();
    double start = Report.residentMib();
    OffHeapMap fresh = newMap(count / 20);
    long live = fill(fresh, count, survives);
    settle();
    double before = Report.residentMib();
    OffHeapMap map = newMap(count);
    fill(map, count, key -> true);
    for (long key = 1; key <= count; key++) {
      if (!survives.test(key)) {
        map.remove(key);
      }
    }
    settle();
    double kept = Report.residentMib() - before;
    checkThatNothingWasEvicted(fresh, survives);
    checkThatNothingWasEvicted(map, survives);
    return Map.of(
        "resident_per_live", kept * MIB / live,
        "resident_per_fresh", kept / Math.max(before - start, 1 / MIB));
  }
}

package io.github.slub4j.bench.driver;

import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/** Records the time of each call on a map. */
record TimedMap(OffHeapMap map, Histogram times) implements OffHeapMap {
  @Override
  public void put(long key, byte[] value) {
    long start = System.nanoTime();
    map.put(key, value);
    times.recordValue(System.nanoTime() - start);
  }

  @Override
  public byte @Nullable [] get(long key) {
    long start = System.nanoTime();
    byte[] value = map.get(key);
    times.recordValue(System.nanoTime() - start);
    return value;
  }

  @Override
  public void remove(long key) {
    long start = System.nanoTime();
    map.remove(key);
    times.recordValue(System.nanoTime() - start);
  }
}

package io.github.slub4j.bench.driver;

import org.HdrHistogram.Histogram;

/** Times each call of other slots. */
record TimedSlots(Slots slots, Histogram times) implements Slots {
  @Override
  public void create(int slot, int size, long stamp) {
    long start = System.nanoTime();
    slots.create(slot, size, stamp);
    times.recordValue(System.nanoTime() - start);
  }

  @Override
  public void touch(int slot, int offset) {
    slots.touch(slot, offset);
  }

  @Override
  public void resize(int slot, int size) {
    long start = System.nanoTime();
    slots.resize(slot, size);
    times.recordValue(System.nanoTime() - start);
  }

  @Override
  public long destroy(int slot) {
    long start = System.nanoTime();
    long stamp = slots.destroy(slot);
    times.recordValue(System.nanoTime() - start);
    return stamp;
  }
}

package io.github.slub4j.bench.driver;

import org.HdrHistogram.Histogram;

/** Times each call of another table. */
record TimedTable(Table table, Histogram times) implements Table {
  @Override
  public void create(int entry, int size, long stamp) {
    long start = System.nanoTime();
    table.create(entry, size, stamp);
    times.recordValue(System.nanoTime() - start);
  }

  @Override
  public void touch(int entry, int offset) {
    table.touch(entry, offset);
  }

  @Override
  public void resize(int entry, int size) {
    long start = System.nanoTime();
    table.resize(entry, size);
    times.recordValue(System.nanoTime() - start);
  }

  @Override
  public long destroy(int entry) {
    long start = System.nanoTime();
    long stamp = table.destroy(entry);
    times.recordValue(System.nanoTime() - start);
    return stamp;
  }
}

package io.github.slub4j.bench.driver;

/** One thread's objects, and what every pattern does with them. Mirrors allocator.h. */
final class Worker {
  private static final int TOUCH_STRIDE = 4096;

  final int index;
  private final boolean touches;
  Table table;
  long random;

  /** For the pattern to carry from one run to the next. */
  long position;

  Worker(int index, Table table, boolean touches) {
    this.touches = touches;
    this.index = index;
    this.table = table;
    random = (index + 1) * 0x9e3779b97f4a7c15L;
  }

  /** Marsaglia's xorshift. The C driver draws the same numbers. */
  static long next(long random) {
    long x = random ^ (random << 13);
    x ^= x >>> 7;
    return x ^ (x << 17);
  }

  static int below(long bits, int bound) {
    return (int) (((bits >>> 32) * bound) >>> 32);
  }

  void create(int entry, int size) {
    table.create(entry, size, stamp(entry));
    touch(entry, TOUCH_STRIDE, size);
  }

  void resize(int entry, int oldSize, int size) {
    table.resize(entry, size);
    touch(entry, oldSize, size);
  }

  void destroy(int entry) {
    if (table.destroy(entry) != stamp(entry)) {
      throw new IllegalStateException("An object lost its contents: the allocator is broken");
    }
  }

  private static long stamp(int entry) {
    return ~(long) entry;
  }

  private void touch(int entry, int from, int size) {
    if (from < size && touches) {
      for (int offset = from; offset < size; offset += TOUCH_STRIDE) {
        table.touch(entry, offset);
      }
      table.touch(entry, size - 1);
    }
  }
}

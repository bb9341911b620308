package io.github.slub4j.bench.driver;

/** One thread's objects, and what every pattern does with them. Mirrors allocator.h. */
final class Worker {
  private static final int TOUCH_STRIDE = 4096;

  final int index;
  Slots slots;
  long random;

  /** For the pattern to carry from one run to the next. */
  long position;

  Worker(int index, Slots slots) {
    this.index = index;
    this.slots = slots;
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

  void create(int slot, int size) {
    slots.create(slot, size, stamp(slot));
    touch(slot, TOUCH_STRIDE, size);
  }

  void resize(int slot, int oldSize, int size) {
    slots.resize(slot, size);
    touch(slot, oldSize, size);
  }

  void destroy(int slot) {
    if (slots.destroy(slot) != stamp(slot)) {
      throw new IllegalStateException("An object lost its contents: the allocator is broken");
    }
  }

  private static long stamp(int slot) {
    return ~(long) slot;
  }

  private void touch(int slot, int from, int size) {
    if (from < size) {
      for (int offset = from; offset < size; offset += TOUCH_STRIDE) {
        slots.touch(slot, offset);
      }
      slots.touch(slot, size - 1);
    }
  }
}

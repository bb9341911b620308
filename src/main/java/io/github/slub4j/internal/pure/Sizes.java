package io.github.slub4j.internal.pure;

/** Units, rounding and the size classes. */
final class Sizes {
  static final long KIB = 1 << 10;
  static final long MIB = 1 << 20;
  static final int PAGE = 4096;
  static final int CACHE_LINE = 64;

  /** The classes are 8, multiples of 16 up to 256, then eight to each doubling up to 64 KiB. */
  static final int CLASSES = 81;

  static final long CLASS_MAX = 64 * KIB;

  private Sizes() {}

  /** The first class that fits a size of at most {@link #CLASS_MAX}. */
  static int classOf(long size) {
    if (size <= 256) {
      return size <= 8 ? 0 : (int) (size + 15) / 16;
    }
    int doublings = Long.numberOfLeadingZeros(256) - Long.numberOfLeadingZeros(size - 1);
    return 9 + 8 * doublings + (int) ((size - 1) >> (5 + doublings));
  }

  static long classSize(int index) {
    if (index <= 16) {
      return Math.max(8, index * 16);
    }
    return (9L + (index - 17) % 8) << (5 + (index - 17) / 8);
  }

  /** The unit is a power of two. */
  static long alignUp(long value, long unit) {
    return (value + unit - 1) & -unit;
  }

  static long clamp(long value, long least, long most) {
    return Math.max(least, Math.min(value, most));
  }
}

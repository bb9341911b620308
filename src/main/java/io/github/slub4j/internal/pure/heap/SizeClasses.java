package io.github.slub4j.internal.pure.heap;

import io.github.slub4j.internal.pure.base.Sizes;

/** The size classes: 8, multiples of 16 up to 256, then eight to each doubling up to 64 KiB. */
public final class SizeClasses {
  static final int COUNT = 81;
  public static final long LARGEST = 64 * Sizes.KIB;

  private SizeClasses() {}

  /** The first class that fits a size of at most {@link #LARGEST}. */
  public static int indexOf(long size) {
    if (size <= 256) {
      return size <= 8 ? 0 : (int) (size + 15) / 16;
    }
    int doublings = Long.numberOfLeadingZeros(256) - Long.numberOfLeadingZeros(size - 1);
    return 9 + 8 * doublings + (int) ((size - 1) >> (5 + doublings));
  }

  public static long size(int index) {
    if (index <= 16) {
      return Math.max(8, index * 16);
    }
    return (9L + (index - 17) % 8) << (5 + (index - 17) / 8);
  }
}

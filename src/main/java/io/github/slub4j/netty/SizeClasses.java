package io.github.slub4j.netty;

/** The sizes of small buffers: 16, 32, 48, 64, then four to each doubling. */
final class SizeClasses {
  /** The most that Netty reads from a socket at once. */
  static final int LARGEST = 64 << 10;

  static final int COUNT = of(LARGEST) + 1;

  private SizeClasses() {}

  /** The smallest class that holds a size from 0 to {@link #LARGEST}. */
  static int of(int size) {
    int last = Math.max(size - 1, 0);
    int shift = 29 - Integer.numberOfLeadingZeros(last | 64);
    return 4 * (shift - 4) + (last >> shift);
  }

  static int size(int sizeClass) {
    return sizeClass < 4 ? 16 * (sizeClass + 1) : (sizeClass % 4 + 5) << (sizeClass / 4 + 3);
  }
}

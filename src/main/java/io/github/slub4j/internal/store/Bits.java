package io.github.slub4j.internal.store;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * A set of numbers that finds its lowest in a few steps, however large it is. A change makes no
 * call, so an {@code Error} cannot leave it half done.
 */
final class Bits {
  static final int NONE = -1;

  // Writers change the count all the time, and readers use the objects that lie around this one.
  @SuppressWarnings({"UnusedVariable", "MultiVariableDeclaration"})
  private int a0, a1, a2, a3, a4, a5, a6, a7, a8, a9, aa, ab;

  int count;

  @SuppressWarnings({"UnusedVariable", "MultiVariableDeclaration"})
  private int b0, b1, b2, b3, b4, b5, b6, b7, b8, b9, ba, bb, bc, bd;

  /** The first has a bit for each number. Each further one has a bit for each word before it. */
  private long[][] levels = {new long[1]};

  boolean has(int number) {
    return (levels[0][number >>> 6] & 1L << number) != 0;
  }

  int lowest() {
    int at = 0;
    for (int level = levels.length - 1; count != 0 && level >= 0; level--) {
      at = at << 6 | Long.numberOfTrailingZeros(levels[level][at]);
    }
    return count == 0 ? NONE : at;
  }

  /** Adds or removes the numbers from {@code from} on, and below {@code to}. */
  void set(int from, int to, boolean present) {
    for (int number = from; number < to; number++) {
      if (((levels[0][number >>> 6] & 1L << number) != 0) == present) {
        continue;
      }
      count += present ? 1 : -1;
      for (int level = 0, at = number; level < levels.length; level++, at >>>= 6) {
        long before = levels[level][at >>> 6];
        long after = before ^ 1L << at;
        levels[level][at >>> 6] = after;
        if (before != 0 && after != 0) {
          break;
        }
      }
    }
  }

  /** Makes room for the numbers below {@code size}, and for not far more. It has no others. */
  void fit(int size) {
    int words = (size >>> 6) + 1;
    if (words <= levels[0].length && words >= levels[0].length / 4) {
      return;
    }
    List<long[]> made = new ArrayList<>();
    long[] below = Arrays.copyOf(levels[0], words + words / 2);
    for (made.add(below); below.length > 1; made.add(below)) {
      long[] above = new long[(below.length + 63) >>> 6];
      for (int word = 0; word < below.length; word++) {
        above[word >>> 6] |= below[word] == 0 ? 0 : 1L << word;
      }
      below = above;
    }
    levels = made.toArray(new long[0][]);
  }
}

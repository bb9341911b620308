package io.github.slub4j.fuzz;

import io.github.slub4j.internal.report.Errors;

/** An operation's argument: a number from 0 to {@code most}. */
record Parameter(String name, int most, Spread spread) {
  enum Spread {
    EVEN,
    /** As many values in each doubling. */
    MOSTLY_SMALL,
    /** 0, or else mostly small. */
    HALF_ZERO,
    /** 0 or a power of two. */
    ALIGNMENT
  }

  static final Parameter CACHE = even("cache", Script.CACHES - 1);
  static final Parameter COUNT = small("count", 1024);
  static final Parameter INDEX = even("index", 65535);
  static final Parameter SIZE = small("size", 2 << 20);
  static final Parameter ALIGN = new Parameter("align", 2 << 20, Spread.ALIGNMENT);
  static final Parameter NODE = even("node", 3);

  static Parameter even(String name, int most) {
    return new Parameter(name, most, Spread.EVEN);
  }

  static Parameter small(String name, int most) {
    return new Parameter(name, most, Spread.MOSTLY_SMALL);
  }

  static Parameter optional(String name, int most) {
    return new Parameter(name, most, Spread.HALF_ZERO);
  }

  /** Makes a value of two random bytes. In a small script, sizes, counts and limits are less. */
  int decode(int first, int second, boolean small) {
    int doublings = 31 - Integer.numberOfLeadingZeros(most);
    if (small && doublings > 8) {
      doublings = 2 * doublings / 3 - 2;
    }
    return switch (spread) {
      case EVEN -> (first << 8 | second) % (most + 1);
      case ALIGNMENT -> first % 4 != 0 ? 0 : 1 << (second % (doublings + 1));
      case HALF_ZERO -> first % 2 == 0 ? 0 : nearRound(1 << (first / 2 % doublings), second);
      case MOSTLY_SMALL -> nearRound(1 << (first % doublings), second);
    };
  }

  /** Often at, or one off, a round number: that is where size classes and slabs end. */
  private static int nearRound(int floor, int random) {
    return floor + floor * (random / 4) / 64 + (random % 4 == 3 ? -1 : random % 2);
  }

  int parse(String digits) {
    long value = digits.matches("[0-9]{1,10}") ? Long.parseLong(digits) : -1;
    if (value < 0 || value > most) {
      throw new IllegalArgumentException(
          name + " takes a whole number from 0 to " + most + ", not " + Errors.quote(digits));
    }
    if (spread == Spread.ALIGNMENT && Long.bitCount(value) > 1) {
      throw new IllegalArgumentException(name + " takes a power of two, not " + value);
    }
    return (int) value;
  }
}

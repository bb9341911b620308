package io.github.slub4j.internal.pure.base;

/** Units and rounding. */
public final class Sizes {
  public static final long KIB = 1 << 10;
  public static final long MIB = 1 << 20;
  public static final int PAGE = 4096;
  public static final int CACHE_LINE = 64;

  private Sizes() {}

  /** The unit is a power of two. */
  public static long alignUp(long value, long unit) {
    return (value + unit - 1) & -unit;
  }

  public static long clamp(long value, long least, long most) {
    return Math.max(least, Math.min(value, most));
  }
}

package io.github.slub4j.internal.engine;

/** The bit of each debug letter, as in options/letters.h. */
public final class Letter {
  /** F. Every other letter brings this one. */
  public static final int FREES = 1;

  public static final int ZONES = 1 << 1;
  public static final int POISON = 1 << 2;
  public static final int OWNERS = 1 << 3;
  public static final int TRACE = 1 << 4;
  public static final int FAIL = 1 << 5;

  private Letter() {}
}

package io.github.slub4j.internal.store;

/** What a store returns in place of a reference or an address, neither of which is ever 0 or 1. */
public final class Refusal {
  public static final long BY_HEAP = 0;

  /** The store's own limit. */
  public static final long AT_LIMIT = 1;

  private Refusal() {}

  public static boolean is(long result) {
    return result >>> 1 == 0;
  }
}

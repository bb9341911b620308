package io.github.slub4j.internal.pure.base;

import io.github.slub4j.HeapCorruptionException;

/** The sums that a validation gathers from caches and pages, which must agree in the end. */
public final class Audit {
  /** As the caches count them, less as the pages do. */
  public long slabBytes;

  public long budget;
  public long held;

  public static void expect(boolean holds, String pattern, Object... values) {
    if (!holds) {
      throw new HeapCorruptionException(Text.format(pattern, values));
    }
  }
}

package io.github.slub4j.internal.memory;

/**
 * Unchecked access by pointer, which needs JDK 22. There the jar has another class in its place.
 * Here {@link #usable} is false, so callers go through a window.
 */
@SuppressWarnings("DoNotCallSuggester")
public final class Pointers {
  private Pointers() {}

  public static boolean usable() {
    return false;
  }

  public static long getLong(long pointer) {
    throw unusable();
  }

  public static void putLong(long pointer, long value) {
    throw unusable();
  }

  public static boolean compareAndSet(long pointer, long expected, long value) {
    throw unusable();
  }

  private static AssertionError unusable() {
    return new AssertionError("Check usable() first.");
  }
}

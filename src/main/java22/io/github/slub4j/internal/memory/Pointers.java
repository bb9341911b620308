package io.github.slub4j.internal.memory;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.github.slub4j.Binding;
import io.github.slub4j.internal.settings.Settings;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;

/**
 * Unchecked access by pointer, for the library's own words within an object: its mark, its stamp
 * and its zeroing. The JIT folds the checks of a constant segment, but not those of a window.
 * Callers pass only addresses that a window of the native engine holds, and those stay mapped.
 */
public final class Pointers {
  private static final MemorySegment ALL = everything();
  private static final boolean USABLE = ALL.byteSize() > 0;
  private static final VarHandle WORD = JAVA_LONG.varHandle();
  private static final VarHandle ANYWHERE = JAVA_LONG_UNALIGNED.varHandle();

  private Pointers() {}

  /** Ask only for a native heap: without native access, the first call makes the JVM warn. */
  public static boolean usable() {
    return USABLE;
  }

  public static long getLong(long pointer) {
    return (long) ANYWHERE.get(ALL, pointer);
  }

  public static void putLong(long pointer, long value) {
    ANYWHERE.set(ALL, pointer, value);
  }

  public static boolean compareAndSet(long pointer, long expected, long value) {
    return WORD.compareAndSet(ALL, pointer, expected, value);
  }

  @SuppressWarnings("restricted")
  private static MemorySegment everything() {
    try {
      return Settings.binding() == Binding.JNI
          ? MemorySegment.NULL
          : MemorySegment.NULL.reinterpret(Long.MAX_VALUE);
    } catch (IllegalCallerException denied) {
      return MemorySegment.NULL;
    }
  }
}

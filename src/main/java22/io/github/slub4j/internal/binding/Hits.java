package io.github.slub4j.internal.binding;

import static java.lang.foreign.ValueLayout.JAVA_BOOLEAN;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.github.slub4j.Binding;
import io.github.slub4j.internal.engine.Classes;
import io.github.slub4j.internal.report.Log;
import io.github.slub4j.internal.settings.Settings;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;

/**
 * The sheaf hits, through critical downcalls unless JNI is forced. A critical call holds up every
 * safepoint, so nothing that can wait may go this way. The JIT folds the choice away.
 */
public final class Hits {
  private static final boolean FFM = Settings.binding() != Binding.JNI && isPermitted();

  private Hits() {}

  public static Binding binding() {
    return FFM ? Binding.FFM : Binding.JNI;
  }

  /** Now, and not at the first hit, when the stack may be too deep for it. */
  static void link(boolean forCaches) {
    if (FFM) {
      Classes.initialize(forCaches ? CacheCalls.class : HeapCalls.class);
    }
  }

  /** Returns once every hit that was in progress has ended. */
  static void await() {
    if (!FFM) {
      Natives.awaitHits();
      return;
    }
    // To close a shared arena the JVM meets each thread, which it cannot within a critical call.
    try (Arena arena = Arena.ofShared()) {
      arena.allocate(1);
    }
  }

  public static long cacheAlloc(long front) {
    try {
      return FFM ? (long) CacheCalls.ALLOC.invokeExact(front) : Natives.cacheAllocHit(front);
    } catch (Throwable e) {
      throw unexpected(e);
    }
  }

  public static boolean cacheFree(long front, long object) {
    try {
      return FFM
          ? (boolean) CacheCalls.FREE.invokeExact(front, object)
          : Natives.cacheFreeHit(front, object);
    } catch (Throwable e) {
      throw unexpected(e);
    }
  }

  public static long heapAlloc(long front, long size) {
    try {
      return FFM
          ? (long) HeapCalls.ALLOC.invokeExact(front, size)
          : Natives.heapAllocHit(front, size);
    } catch (Throwable e) {
      throw unexpected(e);
    }
  }

  public static boolean heapFree(long front, long block) {
    try {
      return FFM
          ? (boolean) HeapCalls.FREE.invokeExact(front, block)
          : Natives.heapFreeHit(front, block);
    } catch (Throwable e) {
      throw unexpected(e);
    }
  }

  public static long heapSize(long front, long block) {
    try {
      return FFM
          ? (long) HeapCalls.SIZE.invokeExact(front, block)
          : Natives.heapSizeHit(front, block);
    } catch (Throwable e) {
      throw unexpected(e);
    }
  }

  public static long heapRealloc(long front, long block, long size) {
    try {
      return FFM
          ? (long) HeapCalls.REALLOC.invokeExact(front, block, size)
          : Natives.heapReallocHit(front, block, size);
    } catch (Throwable e) {
      throw unexpected(e);
    }
  }

  /** JDK 22 and 23 allow JNI to a module that is denied FFM. */
  @SuppressWarnings("restricted")
  private static boolean isPermitted() {
    try {
      return MemorySegment.NULL.reinterpret(0).byteSize() == 0;
    } catch (IllegalCallerException e) {
      Log.warn("slub4j uses JNI, which is slower than FFM. Grant it --enable-native-access: " + e);
      return false;
    }
  }

  @SuppressWarnings("restricted")
  private static MethodHandle link(int index, FunctionDescriptor signature) {
    MemorySegment function = MemorySegment.ofAddress(Natives.hitFunction(index));
    return Linker.nativeLinker().downcallHandle(function, signature, Linker.Option.critical(false));
  }

  private static Error unexpected(Throwable e) {
    return e instanceof Error error ? error : new AssertionError("A sheaf hit cannot throw.", e);
  }

  /** Apart from the heap's, since each signature takes the JVM milliseconds. */
  private static final class CacheCalls {
    static final MethodHandle ALLOC = link(0, FunctionDescriptor.of(JAVA_LONG, JAVA_LONG));
    static final MethodHandle FREE =
        link(1, FunctionDescriptor.of(JAVA_BOOLEAN, JAVA_LONG, JAVA_LONG));
  }

  private static final class HeapCalls {
    static final MethodHandle ALLOC =
        link(2, FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG));
    static final MethodHandle FREE =
        link(3, FunctionDescriptor.of(JAVA_BOOLEAN, JAVA_LONG, JAVA_LONG));
    static final MethodHandle SIZE =
        link(4, FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG));
    static final MethodHandle REALLOC =
        link(5, FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG));
  }
}
